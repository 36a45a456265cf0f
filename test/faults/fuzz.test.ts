// The parsers that have no such test beside them. docs/reliability.md lists them all.
import { writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { contentsOf } from '../../backup/checksum.js';
import { openPortable } from '../../backup/portable/read.js';
import { readProxyHeader } from '../../collector/proxy-header.js';
import { parseEndpoint } from '../../common/endpoint.js';
import { OperatorError } from '../../common/errors.js';
import { parseBytes } from '../../common/quantities.js';
import { duration } from '../../common/settings/values.js';
import { PackingError, unpacked } from '../../common/unpack.js';
import { readAsPathPattern } from '../../database/queries/as-path-pattern.js';
import { microsAt, momentTerm } from '../../database/queries/moment.js';
import * as typed from '../../database/queries/typed-input.js';
import { errorReport, PduReader, RtrFault } from '../../protocol/rtr/pdu.js';
import { readExport } from '../../rpki/formats/read.js';
import { readSlurm } from '../../rpki/slurm.js';
import { readRefusalReport, writeRefusalReport } from '../../transport/batch/refusals.js';
import { BatchFormatError } from '../../transport/batch/reader.js';
import { query, useDatabases } from '../harness/database.js';
import { scratchFolder } from '../harness/suites.js';
import { check, halves, hex, mutationsOf, SCALE, unless, withAnyValue } from './mutations.js';
import { SEED } from './router.js';

describe('damaged bytes', () => {
  it('PROXY headers give a real address, and the same answer however they arrive', () => {
    const samples = [
      'PROXY TCP4 192.0.2.1 192.0.2.2 40000 5000\r\nBMP',
      'PROXY TCP6 2001:db8::1 ::ffff:192.0.2.2 40000 5000\r\n',
      hex('0d0a0d0a000d0a515549540a 21 11 000c c0000201 c0000202 9c40 1388 03'),
      hex(`0d0a0d0a000d0a515549540a 21 21 0024 ${'20010db8'.repeat(8)} 9c40 1388`),
    ];
    return check(3000, mutationsOf(samples, [':', '.', ' ', '\r\n', '9']), fc.nat(), async (bytes, cut) => {
      const header = readProxyHeader(bytes);
      expect(['incomplete', header]).toContainEqual(readProxyHeader(halves(bytes, cut)[0]));
      if (typeof header === 'string') return;
      expect(header.length).toBeLessThanOrEqual(bytes.length);
      if (header.source) expect(isIP(header.source.address) > 0 && header.source.port <= 65_535).toBe(true);
    });
  });

  it('RTR gives the same PDUs however they arrive, or a fault', () => {
    const session = hex(
      `01030001 00000008 01040000 00000014 01181800 c0000200 0000fbf4 01060000 00000020 01203000 20010db8${'00'.repeat(12)}` +
        `0000fbf4 01070001 00000018 00000005 ${'00000e10'.repeat(3)}`,
    );
    const read = (chunks, reader = new PduReader()) =>
      unless(RtrFault, () => chunks.flatMap((chunk) => [...reader.push(chunk)]));
    return check(2000, mutationsOf([session, errorReport(1, 2, 'no data')]), fc.nat(), async (bytes, cut) => {
      expect(await read(halves(bytes, cut))).toEqual(await read([bytes]));
    });
  });

  it('a report of refused connections is read, passed over or refused', () => {
    const refusals = [{ time: new Date(0).toISOString(), address: '192.0.2.1', reason: 'not BMP' }];
    const report = writeRefusalReport({ collector: 'c', refusals });
    return check(1000, mutationsOf([report]), async (bytes) => {
      const read = await unless(BatchFormatError, () => readRefusalReport(bytes));
      if (read) expect(read.refusals).toBeInstanceOf(Array);
    });
  });

  it('gzip unpacks to what was packed, or is refused', () => {
    const text = 'route '.repeat(50);
    const packed = gzipSync(text);
    return check(300, mutationsOf([packed.subarray(3)]), async (rest) => {
      const found = await unless(PackingError, async () => {
        const [, stream] = await unpacked(Readable.from([Buffer.concat([packed.subarray(0, 3), rest])]));
        const chunks = [];
        for await (const chunk of stream) chunks.push(chunk);
        return Buffer.concat(chunks).toString();
      });
      expect([undefined, text]).toContain(found);
    });
  });

  it('a backup is refused, or has the rows that were written', async () => {
    const rows = '1\tedge\n2\t\\N\n';
    const contents = await contentsOf([Buffer.from(rows)]);
    const tables = [{ name: 'router', columns: ['id', 'name'] }];
    const header = { takenAt: '2026-01-01T00:00:00Z', migrations: [10], days: [], sequences: [], tables };
    const text = `ribtrail backup 1\n${JSON.stringify(header)}\n${rows}\\.\n${JSON.stringify(contents)}\n`;
    const file = join(scratchFolder(), 'backup');
    const open = (bytes) => {
      writeFileSync(file, bytes);
      return unless(OperatorError, () => openPortable(file, new AbortController().signal));
    };
    expect((await open(gzipSync(text))).tables).toMatchObject([contents]);
    const inside = mutationsOf([text], ['\n', '\\.\n', '"', '\t']).map((bytes) => gzipSync(bytes));
    await check(500, fc.oneof(inside, mutationsOf([gzipSync(text)])), async (bytes) => {
      const backup = await open(bytes);
      if (backup) expect(backup.tables).toMatchObject([contents]);
    });
  });
});

describe('damaged RPKI files', () => {
  const words = ['"', ',', '\n', '[', ']', '{', '}', '\\', ':', '::', '/', '.', '9', 'null'];
  const roas = [
    { asn: 'AS64500', prefix: '192.0.2.0/24', maxLength: 24, ta: 'ripe' },
    { asn: 64501, prefix: '2001:db8::/32', maxLength: 48, ta: 'arin' },
  ];
  const exported = { metadata: { buildtime: '2026-01-01T00:00:00Z' }, roas, aspas: [{ customer: 1, providers: [2] }] };
  const csv = 'ASN,IP Prefix,Max Length,Trust Anchor\nAS64500,192.0.2.0/24,24,ripe\n"AS1",::ffff:192.0.2.0/120,128,a\n';
  const slurm = {
    slurmVersion: 2,
    validationOutputFilters: { prefixFilters: [{ prefix: '192.0.2.0/24', asn: 1 }], aspaFilters: [{ customerAsn: 1 }] },
    locallyAddedAssertions: {
      prefixAssertions: [{ prefix: '2001:db8::/32', asn: 64500, maxPrefixLength: 48 }],
      aspaAssertions: [{ customerAsn: 1, providerAsns: [2] }],
    },
  };

  it('an export gives the same VRPs however it arrives, or is refused', () => {
    // The reader gathers a file's start before it begins, so the cut must be able to fall behind that.
    const padded = JSON.stringify({ comment: ' '.repeat(500), ...exported }, null, 1);
    const files = fc.oneof(mutationsOf([padded, csv], words), withAnyValue(exported), withAnyValue(slurm));
    const read = (chunks) => unless(OperatorError, async () => (await readExport('file', chunks)).vrps);
    return check(800, files, fc.nat(2 ** 16), async (bytes, cut) => {
      expect(await read(halves(bytes, cut))).toEqual(await read([bytes]));
    });
  });

  it.each([
    ['a prefix of deeply nested lists', `{"roas":[{"prefix":${'['.repeat(20_000)}${']'.repeat(20_000)}}]}`],
    ['a build time that cannot be made text', '{"metadata":{"buildtime":{"toString":1}},"roas":[]}'],
  ])('an export with %s is read or refused', async (_, text) => {
    const read = await unless(OperatorError, () => readExport('file', [Buffer.from(text)]));
    expect(read?.generatedAt).toBeUndefined();
  });

  it('a SLURM file never gives a filter that matches everything', () =>
    check(800, fc.oneof(mutationsOf([JSON.stringify(slurm)], words), withAnyValue(slurm)), async (bytes) => {
      const read = await unless(OperatorError, () => readSlurm('file', bytes.toString()));
      for (const { within, asn } of read?.prefixFilters ?? []) expect(within ?? asn).toBeDefined();
    }));
});

describe('mistyped text', () => {
  const { createDatabase } = useDatabases('plain');
  const words = [...':./-+ []()|*?^$_%09TZ', '::', '99999999999', 'ffff', '１', '\u200b'];
  const typos = (...samples) => mutationsOf(samples, words).map(String);

  it.each([
    ['readAddress', typos('192.0.2.1:179', '[2001:db8::1]:179', '::ffff:192.0.2.1', 'fe80::1%eth0')],
    ['readPrefix', typos('192.0.2.0/24', '10/8', '10.0.0.0 mask 255.0.0.0', '2001:db8::/32', '::ffff:10.0.0.0/104')],
    ['readAsNumber', typos('AS64500', '1.10', '4294967295')],
    ['readRd', typos('64500:1', '192.0.2.1:7', '4200000000L:1', '0x0002000000010001')],
    ['readCommunity', typos('64500:1', 'large:1:2:3', 'target:64500:1', 'no-export')],
    ['readMac', typos('00:00:5e:00:53:01', '0000.5e00.5301')],
  ])('%s gives nothing, or a spelling that it reads as itself', (name, texts) =>
    check(1500, texts, async (text) => {
      const spelled = typed[name](text);
      if (spelled !== undefined) expect(typed[name](String(spelled))).toBe(spelled);
    }),
  );

  it('a time is refused, or spelled so that it reads as itself', () => {
    const times = ['2026-03-17T03:12:00.5+01:00', 'yesterday 3:12pm Europe/Berlin', '1.5h 30m ago', '1773717120.25'];
    return check(2000, typos(...times, '20260317T0312Z', 'last monday', 'now-0.001s'), async (text) => {
      const { data: moment } = momentTerm.safeParse(text);
      if (moment === undefined) return;
      expect(moment).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/);
      expect(microsAt(momentTerm.parse(moment))).toBe(microsAt(moment));
    });
  });

  it('a size, a duration or a port is refused, or in range', () =>
    check(2000, typos('1.5 TiB', '90s', '2 days', '[::1]:5000', 'kafka-1:9092'), async (text) => {
      for (const amount of [parseBytes(text), duration.safeParse(text).data]) {
        if (amount !== undefined) expect(amount > 0 && Number.isFinite(amount)).toBe(true);
      }
      expect(parseEndpoint(text)?.port ?? 0).toBeLessThanOrEqual(65_535);
    }));

  it('PostgreSQL takes every AS path pattern and prefix that is let through', async () => {
    const url = await createDatabase();
    const accepted = (read, texts) => [
      ...new Set(fc.sample(texts, { seed: SEED, numRuns: 2000 * SCALE }).flatMap((text) => read(text) ?? [])),
    ];
    const patterns = accepted(readAsPathPattern, typos('^64500_(1|2)+ .* 645[0-9][1-3]$', '[= * 1.10 ? =]', '_\\d+_'));
    const prefixes = accepted(typed.readPrefix, typos('192.0.2.0/24', '2001:db8::/32', '::ffff:10.0.0.0/104'));
    expect(Math.min(patterns.length, prefixes.length)).toBeGreaterThan(20);
    await query(url, `select '64500 1 {2 3}' ~ pattern from unnest($1::text[]) pattern`, [patterns]);
    await query(url, 'select $1::cidr[]', [prefixes]);
  });
});
