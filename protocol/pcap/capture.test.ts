import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FIN, ipPacket, ipPackets, mutate, pcapFile, pcapngFile, SYN } from '../../test/replay/fixtures.js';
import { EMPTY, hex, initiation, join, peerUp, routeMonitoring } from '../encode/index.js';
import { FormatError } from '../file-records.js';
import { CaptureReader } from './capture.js';
import { captureFormat } from './packets.js';
import { TcpReassembler } from './reassembly.js';
import { readSegment } from './segments.js';

const peer = { address: '192.0.2.7', asn: 64501 };
const messages = [
  initiation({ sysName: 'edge1' }),
  peerUp(peer),
  ...[11, 12, 13, 14].map((octet) => routeMonitoring(peer, { announce: [`${octet}.0.0.0/8`], asPath: '64501' })),
];
const stream = join(...messages);
const packets = ipPackets(stream, 50);

function read(file, format = captureFormat(file)) {
  const connections = [];
  const reader = new CaptureReader(format, ({ source }) => {
    const connection = { source, bytes: EMPTY };
    const add = (bytes) => (connection.bytes = join(connection.bytes, bytes));
    connections.push(connection);
    return { message: add, lost() {}, close: add };
  });
  let fault;
  try {
    for (let at = 0; at < file.length; at += 37) reader.push(file.subarray(at, at + 37));
    reader.endFile();
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    fault = error.message;
  }
  return {
    connections,
    streams: connections.map(({ bytes }) => bytes),
    fault,
    skipped: Object.fromEntries(reader.skipped),
  };
}

const whole = { streams: [stream], fault: undefined };

describe('capture files', () => {
  it.each([
    ['big-endian pcap', pcapFile(packets, { little: false })],
    ['nanosecond pcap', pcapFile(packets, { magic: 0xa1b23c4d })],
    ['pcapng', pcapngFile(packets)],
    ['big-endian pcapng of simple blocks', pcapngFile(packets, { little: false, simple: true })],
    ['two pcapng sections', join(pcapngFile(packets.slice(0, 3)), pcapngFile(packets.slice(3), { little: false }))],
    ['IPv6', pcapFile(ipPackets(stream, 50, { source: '2001:db8::1' }))],
  ])('reads %s', (_name, file) => {
    expect(read(file)).toMatchObject(whole);
  });

  const MACS = '020000000001 020000000002';
  it.each([
    ['Ethernet', 1, `${MACS} 0800`],
    ['two VLAN tags', 1, `${MACS} 88a8 0001 8100 0002 0800`],
    ['two MPLS labels', 1, `${MACS} 8847 00010040 00020140`],
    ['BSD loopback', 0, '02000000'],
    ['Linux cooked', 113, '0000 0001 0006 0200000000010000 0800'],
    ['Linux cooked, version 2', 276, '0800 0000 00000002 0001 00 06 0200000000010000'],
  ])('reads %s, without the padding', (_name, linkType, header) => {
    const frames = packets.map((packet) => join(hex(header), packet, hex('00000000')));
    expect(read(pcapFile(frames, { linkType }))).toMatchObject(whole);
  });

  it('names a link type that it cannot read', () => {
    expect(read(pcapFile(packets, { linkType: 105 }))).toMatchObject({
      fault: 'holds no BMP connection',
      skipped: { 'packet of unsupported link type 105': packets.length },
    });
  });

  it('says where a file is cut', () => {
    expect(read(pcapFile(packets.slice(0, 1)).subarray(0, -1)).fault).toBe('is cut short inside the record at byte 24');
  });

  it.each([
    ['pcap', pcapFile(packets)],
    ['pcapng', pcapngFile(ipPackets(stream, 90, { source: '2001:db8::1' }))],
  ])('answers any mutation of %s with no more bytes than it had, or a FormatError', (format, file) => {
    const edits = fc.array(fc.tuple(fc.nat(file.length), fc.nat(255)), { minLength: 1, maxLength: 8 });
    const property = fc.property(
      edits,
      (changes) => join(...read(mutate(file, changes), format).streams).length < file.length,
    );
    fc.assert(property, { seed: 1, numRuns: 1500 });
  });
});

describe('TCP reassembly', () => {
  it('undoes any reordering, repetition and overlap, across the wrap of sequence numbers', () => {
    const first = 2 ** 32 - 200;
    const all = [...ipPackets(stream, 50, { first }), ...ipPackets(stream, 77, { first }).slice(1, -1)];
    const property = fc.property(fc.shuffledSubarray(all, { minLength: all.length }), (shuffled) => {
      const syn = ipPacket(first - 1, EMPTY, { flags: SYN });
      const fin = ipPacket(first + stream.length, EMPTY, { flags: FIN });
      expect(read(pcapFile([syn, syn, ...shuffled.slice(0, 5), fin, ...shuffled.slice(5), all[2], fin]))).toMatchObject(
        whole,
      );
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('starts at the next whole message, wherever the capture starts', () => {
    for (let skip = 1, next = 1; skip < stream.length - messages.at(-1).length; skip++) {
      if (skip > join(...messages.slice(0, next)).length) next++;
      const { streams } = read(pcapFile(ipPackets(stream.subarray(skip), 50)));
      expect(streams[0].toString('hex')).toBe(join(...messages.slice(next)).toString('hex'));
    }
  });

  it('reports a hole and drops only the message that it touches', () => {
    const at = join(...messages.slice(0, 3)).length + 20;
    const frames = [ipPacket(0, stream.subarray(0, at)), ipPacket(at + 9, stream.subarray(at + 9))];
    expect(read(pcapFile(frames))).toMatchObject({
      streams: [join(...messages.toSpliced(3, 1))],
      fault: `has 1 hole(s), the first at byte ${at} from 192.0.2.1:40000 (9 bytes not captured)`,
    });
  });

  it('reports what the snap length cut off', () => {
    const { streams, fault } = read(pcapFile([ipPacket(0, stream)], { snapLength: 96 }));
    expect(streams).toEqual([messages[0]]);
    expect(fault).toContain(`(${stream.length - 56} bytes not captured)`);
  });

  it('keeps connections apart, also on the same ports, and passes over other traffic', () => {
    const other = ipPackets(stream, 50, { source: '192.0.2.2' });
    const web = ipPacket(5, Buffer.from('GET / HTTP/1.1\r\n\r\n'), { port: 40_001 });
    const again = [ipPacket(89_999, EMPTY, { flags: SYN }), ...ipPackets(stream, 50, { first: 90_000 })];
    const result = read(pcapFile([web, ...packets.flatMap((packet, index) => [packet, other[index]]), ...again]));
    expect(result.connections).toEqual(
      ['192.0.2.1', '192.0.2.2', '192.0.2.1'].map((source) => ({ source, bytes: stream })),
    );
    expect(result.skipped).toEqual({ 'TCP stream without BMP': 1 });
  });

  it('gives up on a gap rather than hold more than its limit', () => {
    const events = [];
    const sink = { data: (bytes) => events.push(bytes.length), hole: (length) => events.push(-length), close() {} };
    const tcp = new TcpReassembler(() => sink, 3000);
    for (const index of [0, 2, 3]) tcp.push(readSegment(101, ipPacket(index * 1000, Buffer.alloc(1000))));
    expect(events).toEqual([1000]);
    tcp.push(readSegment(101, ipPacket(4000, Buffer.alloc(1000))));
    expect(events).toEqual([1000, -1000, 1000, 1000, 1000]);
  });
});
