import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../common/package-root.js';
import { CaptureReader } from '../../protocol/pcap/capture.js';
import { captureFormat } from '../../protocol/pcap/packets.js';
import { startSink } from '../../test/replay/sink.js';
import { replay } from './replay.js';

const corpus = packagePath('..', 'shared', 'corpus');

const samples = (folder) =>
  (existsSync(corpus) ? readdirSync(`${corpus}/${folder}`) : [])
    .filter((name) => name.endsWith('.expected.json'))
    .map((name) => JSON.parse(readFileSync(`${corpus}/${folder}/${name}`, 'utf8')));

describe.skipIf(!existsSync(corpus))('real recordings (needs ../shared/corpus)', () => {
  it.each(samples('mrt'))('$file has the routes that bgpdump finds', async ({ file, routes }) => {
    const { announced, withdrawn, faults } = await replay([`${corpus}/mrt/${file}`], await startSink());
    const expected = (...kinds) =>
      new Map(
        Object.entries(routes).flatMap(([family, counts]) =>
          kinds.filter((kind) => counts[kind]).map((kind) => [family, counts[kind]]),
        ),
      );
    expect(faults).toEqual([]);
    expect(new Map(announced)).toEqual(expected('announced', 'rib_entries'));
    expect(new Map(withdrawn)).toEqual(expected('withdrawn'));
  });

  it.each(samples('pcap'))('$file has the expected TCP payloads', ({ file, connections }) => {
    const capture = readFileSync(`${corpus}/pcap/${file}`);
    const found = [];
    const reader = new CaptureReader(captureFormat(capture), ({ source, sourcePort }) => {
      const hash = createHash('sha256');
      const connection = { source, source_port: sourcePort, messages: 0, sha256: '' };
      found.push(connection);
      return {
        message(message) {
          hash.update(message);
          connection.messages++;
        },
        lost: () => expect.unreachable(),
        close: (partial) => (connection.sha256 = hash.update(partial).digest('hex')),
      };
    });
    reader.push(capture);
    reader.endFile();
    expect(connections).toMatchObject(found);
  });
});
