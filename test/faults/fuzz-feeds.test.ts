import { isIP } from 'node:net';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readAsNames } from '../../enrich/formats/as-names.js';
import { readLocations } from '../../enrich/formats/locations.js';
import { readRpsl } from '../../enrich/formats/rpsl.js';
import { FormatError } from '../../enrich/targets.js';
import { initiation } from '../../protocol/encode/index.js';
import { rawEnvelope, readRawEnvelope } from '../../transport/feeds/openbmp-envelope.js';
import { check, halves, mutationsOf, unless } from './mutations.js';

describe('damaged feeds', () => {
  const words = [...'",;\t\n :./#+9', '::', '\n\n'];

  it.each([
    [
      'an RPSL dump',
      readRpsl,
      'route: 192.0.2.0/24\ndescr: a\n+ b\norigin: AS64500 # c\n\nroute6: ::/0\norigin: AS1\n',
    ],
    ['a list of AS names', readAsNames, '64500 EXAMPLE-NET Example Ltd, NL\n64501 OTHER, DE\n'],
    ['a table of AS names', readAsNames, 'asn,name,cc\nAS64500,"Example, Ltd",NL\n64501,Other,\n'],
    ['a table of locations', readLocations, '192.0.2.0,192.0.2.9,EU,NL,"a, b",c,52.1,4.2\n::1,::ff,EU,DE,d,e,1,2\n'],
  ])('%s gives the same rows however it arrives, or is refused', async (_, reader, sample) => {
    const read = (chunks) =>
      unless(FormatError, async () => {
        const rows = [];
        const ignore = () => undefined;
        const sink = { add: (_target, row) => rows.push(row), skip: ignore, noteOpenEnd: ignore, drain: ignore };
        await reader(Readable.from(chunks.filter(({ length }) => length > 0)), sink, 'file');
        return rows;
      });
    expect((await read([Buffer.from(sample)])).length).toBeGreaterThan(1);
    // The first octets tell the encoding and the format, so they stay as they are.
    await check(300, mutationsOf([sample.slice(4)], words), fc.nat(2 ** 16), async (rest, cut) => {
      const bytes = Buffer.concat([Buffer.from(sample.slice(0, 4)), rest]);
      expect(await read(halves(bytes, cut))).toEqual(await read([bytes]));
    });
  });

  it("OpenBMP's raw envelope names a real address, or is passed over", () => {
    const [collector, router] = ['c'.repeat(32), 'a'.repeat(32)];
    const envelope = rawEnvelope({ collector, router, address: '192.0.2.1', message: initiation({ sysName: 'r' }) });
    expect(readRawEnvelope(envelope).address).toBe('192.0.2.1');
    return check(1000, mutationsOf([envelope], words), async (bytes) => {
      const read = readRawEnvelope(bytes);
      if (read) expect(isIP(read.address)).toBeGreaterThan(0);
    });
  });
});
