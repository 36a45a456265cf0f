import { writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { hex, initiation, join, peerUp, termination, update } from '../../protocol/encode/index.js';
import { translate } from '../../test/collector/translate.js';
import { freePort } from '../../test/harness/ports.js';
import { scratchFolder } from '../../test/harness/suites.js';
import { waitFor } from '../../test/harness/wait.js';
import { bgp4mp, ipPacket, ipPackets, pcapFile, peerIndex, ribRecord } from '../../test/replay/fixtures.js';
import { startSink } from '../../test/replay/sink.js';
import { replay } from './replay.js';
import { sysNameOf } from './router-names.js';

function file(bytes, name = 'recording.txt') {
  const path = joinPath(scratchFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

async function send(paths, options = {}) {
  const sink = await startSink();
  const summary = await replay(paths, { target: sink.target, ...options });
  const streams = sink.streams();
  return { ...summary, streams, names: streams.map((bytes) => sysNameOf(bytes.subarray(0, bytes.readUInt32BE(1)))) };
}

const hello = initiation({ sysName: 'r1' });
/** `hello`, packed by libbzip2. */
const HELLO_BZIP2 = hex(
  '425a6839314159265359e93039c3000003c8805c04200010002000310c010da1026cdb4e9e2ee48a70a121d2607386',
);
const up = peerUp({ address: '192.0.2.1', asn: 64501 });
const stream = join(hello, up);
const dump = join(peerIndex('192.0.2.1'), ribRecord(2, '08 0b', {}));
const large = join(hello, ...Array(500).fill(initiation({ strings: ['x'.repeat(60_000)] })));

describe('formats', () => {
  it.each([
    ['raw BMP', stream, stream],
    ['gzip of two members', join(gzipSync(hello), gzipSync(up)), stream],
    ['gzip with padding after it', join(gzipSync(stream), Buffer.alloc(40_000)), stream],
    ['bzip2 of two streams', join(HELLO_BZIP2, HELLO_BZIP2), join(hello, hello)],
    ['a gzipped capture', gzipSync(pcapFile(ipPackets(stream, 40))), stream],
  ])('tells %s by content', async (_name, bytes, sent) => {
    expect(await send([file(bytes)])).toMatchObject({ streams: [sent], messages: 2, faults: [] });
  });

  it('does not take an MRT timestamp of April 2005 for bzip2', async () => {
    expect(await send([file(join(Buffer.from('BZh9'), dump.subarray(4)))])).toMatchObject({ messages: 4, faults: [] });
  });

  it.each([
    ['an empty file', hex(''), /is empty\. Give raw BMP/, []],
    ['text', Buffer.from('<html>404 Not Found</html>'), /is not in a known format\. Give raw BMP/, []],
    ['xz', hex('fd377a585a00 0004e6d6b446'), /is packed with xz\. Give/, []],
    ['BMP without a whole message', hello.subarray(0, -1), /ends inside its first message/, []],
    ['BMP that goes astray', join(hello, Buffer.from('oops')), /is damaged at byte 12: the version/, [hello]],
    ['cut gzip', gzipSync(stream).subarray(0, -6), /its gzip data cannot be unpacked to the end/, [stream]],
    ['cut bzip2', HELLO_BZIP2.subarray(0, 30), /its bzip2 data cannot be unpacked to the end/, []],
  ])('says what is wrong with %s, and goes on to the next file', async (_name, bytes, fault, sent) => {
    expect(await send([file(bytes), file(up)])).toMatchObject({
      faults: [expect.stringMatching(fault)],
      streams: [...sent, up],
    });
  });

  it('only warns of raw BMP that ends inside a message', async () => {
    expect(await send([file(stream.subarray(0, -1)), file(stream)], { router: 'r1' })).toMatchObject({
      faults: [],
      warnings: [expect.stringMatching(/ends inside the message at byte 12\. Every whole message was sent/)],
      streams: [hello, stream],
    });
  });

  const holed = (before, after) => pcapFile([ipPacket(0, before), ipPacket(before.length + 9, after)]);
  it.each([
    ['a hole in a capture', holed(stream, up), ['peer-up', 'lost', 'peer-up']],
    ['a hole before the first message', holed(hello.subarray(0, 3), up), ['peer-up', 'lost']],
    ['a hole after a Termination', holed(join(stream, termination()), hex('00')), ['peer-up']],
    [
      'captured bytes that are not BMP',
      pcapFile([ipPacket(0, join(stream, hex('ffffffffffff'), up, termination()))]),
      ['peer-up', 'lost', 'peer-up'],
    ],
    ['a cut MRT file', join(dump, dump.subarray(0, 20)), ['peer-up', 'announce', 'lost']],
  ])('tells the collector what %s means for the tables', async (_name, bytes, expected) => {
    const { streams, faults } = await send([file(bytes)]);
    const kinds = translate(streams[0]).records.flatMap(({ peer, kind }) =>
      peer ? [kind] : kind === 'undecodable' ? ['lost'] : [],
    );
    expect([kinds, streams.length, faults.length]).toEqual([expected, 1, 1]);
  });

  it('sends nothing if a name is wrong', async () => {
    const sink = await startSink();
    await expect(replay([file(stream), 'absent.bmp'], sink)).rejects.toThrow('absent.bmp: there is no such file');
    await expect(replay([scratchFolder()], sink)).rejects.toThrow('it is a folder');
    expect(sink.connections).toEqual([]);
  });
});

describe('routers', () => {
  it('names an MRT router after its file', async () => {
    const { names } = await send([file(dump, 'bview'), file(dump, 'bview'), file(dump, 'other')]);
    expect(names).toEqual(['bview', expect.stringMatching(/^bview@./), 'other']);
  });

  it('puts the MRT files of a named router on one connection', async () => {
    const updates = file(bgp4mp(4, update({ withdraw: ['11.0.0.0/8'] })));
    const { names, streams } = await send([file(dump), updates], { router: 'rrc00' });
    expect(names).toEqual(['rrc00']);
    const kinds = translate(streams[0]).records.flatMap(({ peer, kind }) => (peer ? [kind] : []));
    expect(kinds).toEqual(['peer-up', 'announce', 'end-of-rib', 'withdraw']);
  });

  it('keeps captured routers apart that have one name or none', async () => {
    const frames = [stream, stream, up, up].flatMap((bytes, index) =>
      ipPackets(bytes, 99, { source: `192.0.2.${index + 1}` }),
    );
    const again = ipPackets(stream, 99, { source: '192.0.2.2', port: 40_001 });
    const { names, streams } = await send([file(pcapFile([...frames, ...again]))]);
    expect(names).toEqual(['r1', 'r1@192.0.2.2', '192.0.2.3', '192.0.2.4', 'r1@192.0.2.2']);
    for (const bytes of streams) expect(bytes.subarray(-up.length)).toEqual(up);
  });

  it('keeps nameless raw files apart', async () => {
    expect((await send([file(up, 'a.bmp'), file(up, 'b.bmp')])).names).toEqual(['', 'b.bmp']);
  });

  it('connects again after a Termination', async () => {
    const session = join(stream, termination());
    expect((await send([file(join(session, session))])).streams).toEqual([session, session]);
  });
});

describe('connections', () => {
  it('explains a refusal', async () => {
    const target = { host: '127.0.0.1', port: await freePort() };
    await expect(replay([file(stream)], { target })).rejects.toThrow(/nothing listens there\. Start a collector/);
  });

  it.each([
    ['resets', (socket) => socket.once('data', () => socket.resetAndDestroy()), /dropped the connection/],
    ['closes', (socket) => socket.end(), /dropped the connection/],
    ['answers', (socket) => socket.write('HTTP/1.1 400 Bad Request\r\n'), /Give --to the BMP port/],
  ])('explains a server that %s', async (_name, behaviour, message) => {
    await expect(replay([file(large)], await startSink(behaviour))).rejects.toThrow(message);
  });

  it('reads no faster than the collector does', async () => {
    let received = 0;
    let ahead = 0;
    const sink = await startSink((socket) =>
      socket.on('data', (chunk) => {
        received += chunk.length;
        socket.pause();
        setTimeout(() => socket.resume(), 1);
      }),
    );
    const onProgress = ({ bytes }) => (ahead = Math.max(ahead, bytes - received));
    await replay([file(large)], { target: sink.target, onProgress });
    expect(received).toBe(large.length);
    expect(ahead).toBeLessThan(large.length / 2);
  });

  it("holds each router's last connection until told to stop", async () => {
    const sink = await startSink();
    const stop = new AbortController();
    const done = replay([file(stream), file(stream), file(dump)], { target: sink.target, hold: () => stop.signal });
    await waitFor('the last file', () => sink.connections[2]?.chunks.length);
    expect(sink.connections.map(({ ended }) => ended)).toEqual([true, false, false]);
    stop.abort();
    await done;
    expect(sink.connections.map(({ ended }) => ended)).toEqual([true, true, true]);
  });

  it('fails if a held connection is dropped', async () => {
    const sink = await startSink((socket) => socket.once('data', () => socket.destroy()));
    const hold = () => new AbortController().signal;
    await expect(replay([file(stream)], { target: sink.target, hold })).rejects.toThrow(/dropped the connection/);
  });
});
