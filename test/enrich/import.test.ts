import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { withDemoEnrichment } from '../../cli/demo/enrichment.js';
import { buildNetwork } from '../../cli/demo/network.js';
import { Database } from '../../database/database.js';
import { migrate } from '../../database/migrate.js';
import { enrichmentJobs } from '../../enrich/jobs.js';
import { useDatabases } from '../harness/database.js';
import { scratchFolder } from '../harness/suites.js';

const OPTIONS = { schedule: '0 0 * * *', timeout: 60_000, maxMegabytes: 100, maxShrink: 20 };
const objects = (count, source = 'TEST') =>
  Array.from({ length: count }, (_, n) => `route: 10.${n}.0.0/16\norigin: AS64500\nsource: ${source}\n\n`).join('');

/** By the MaxMind DB specification 2.0: 0.0.0.0/1 is empty, 128.0.0.0/2 has a place, 192.0.0.0/2 is empty. */
function mmdb() {
  const encode = (value) => {
    if (typeof value === 'string') return [0x40 | value.length, ...Buffer.from(value)];
    if (typeof value === 'number') return [0xa1, value];
    return [0xe0 | Object.keys(value).length, ...Object.entries(value).flat().flatMap(encode)];
  };
  const tree = [0, 0, 2, 0, 0, 1, 0, 0, 2 + 16, 0, 0, 2];
  const place = encode({ country: { iso_code: 'NL' }, city: { names: { en: 'Delft' } } });
  const metadata = encode({ node_count: 2, record_size: 24, ip_version: 4, build_epoch: 1 });
  const marker = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
  return Buffer.from([...tree, ...Buffer.alloc(16), ...place, ...marker, ...metadata]);
}

const PEERINGDB = {
  org: { data: [{ id: 1, name: 'Example Ltd', country: 'GB', city: 'Leeds' }] },
  fac: { data: [{ id: 9 }] },
  net: { data: [{ id: 2, org_id: 1, asn: 64500, name: 'Example Net', policy_general: 'Open' }] },
  ix: { data: [{ id: 3, name: 'Example IX' }] },
  ixpfx: { data: [{ ixlan_id: 4, prefix: '192.0.2.0/24' }] },
  poc: { data: [{ net_id: 2, role: 'NOC', email: 'noc@example.net' }] },
  netixlan: {
    data: [
      { net_id: 2, ix_id: 3, ixlan_id: 4, asn: 64500, ipaddr4: '192.0.2.7', ipaddr6: null, speed: 10_000 },
      { net_id: 2, ix_id: 3, ixlan_id: 4, asn: 64500, ipaddr4: '192.0.2.8', status: 'deleted' },
    ],
  },
};

describe('enrichment', () => {
  const { createDatabase } = useDatabases('plain');
  let database, folder;
  beforeAll(async () => {
    database = new Database(await createDatabase());
    await migrate(database);
    folder = scratchFolder();
  });
  beforeEach(() => database.query('truncate ribtrail_store.enrichment_import, ribtrail_store.as_name'));
  afterAll(() => database.close());

  const file = (name, content) => (writeFileSync(join(folder, name), content), join(folder, name));
  const run = (sources) => enrichmentJobs({ ...OPTIONS, ...sources }, database)[0].run(new AbortController().signal);
  const rows = async (sql) => (await database.query(sql)).map(Object.values);

  it('has no job without a source', () => expect(enrichmentJobs(OPTIONS, database)).toEqual([]));

  it.each([
    ['a plain list', '64500 Café, Inc., FR\n4200000000 Other\n'],
    ['CSV', 'asn,name,class,cc\nAS64500,"Café, Inc.",Eyeball,FR\nAS4200000000,Other,,\n'],
    [
      'a spreadsheet',
      Buffer.from('\ufeffNames\r\nCountry;ASN;Name\r\nfr;64500;Café, Inc.\r\n;;\r\n;4200000000;Other', 'utf16le'),
    ],
  ])('reads AS names from %s', async (_, content) => {
    await run({ asNames: file('names', content) });
    expect(await rows('select asn, name, country from ribtrail.as_names order by 1')).toEqual([
      ['64500', 'Café, Inc.', 'FR'],
      ['4200000000', 'Other', null],
    ]);
  });

  it('reads RPSL with comments, continuations, asdot and repeats', async () => {
    const dump = `% head\n\naut-num: AS1\ndescr: no\n\nRoute6: 2001:DB8::/32 # ours\ndescr: one\n+ two\ndescr: three\norigin:\n  as1.10\nsource: ripe\n\n`;
    await run({ irr: [file('a.gz', gzipSync(dump + dump)), file('b', objects(1))] });
    expect(await rows('select prefix, origin_as, source, description from ribtrail.irr_routes order by 1')).toEqual([
      ['10.0.0.0/16', '64500', 'TEST', null],
      ['2001:db8::/32', '65546', 'RIPE', 'one two'],
    ]);
  });

  it.each([
    ['empty', '', /has 0 entries/],
    ['an error page', '<html>Sorry</html>\n', /has 0 entries/],
    ['shrunken', objects(15), /has 15 entries, down from 20/],
    ['cut inside its packing', gzipSync(objects(30)).subarray(0, -9), /cut short/],
    ['cut inside an object', `${objects(20)}route: 10.99.0.0/16\n`, /cut short/],
    ['cut inside a line', objects(19).slice(0, -4), /cut short/],
    ['garbled', `${objects(20)}route: nonsense\norigin: AS1\n\n`, /line 81: "nonsense" is no prefix/],
  ])('keeps the last good data when one dump is %s', async (_, content, message) => {
    const irr = [file('large', objects(200, 'LARGE')), file('small', objects(20))];
    await run({ irr });
    const before = await rows('select * from ribtrail.irr_routes order by 1, 3');
    file('small', content);
    await expect(run({ irr })).rejects.toThrow(message);
    expect(before).toHaveLength(220);
    expect(await rows('select * from ribtrail.irr_routes order by 1, 3')).toEqual(before);
  });

  it('passes over unchanged sources, and changes only what differs', async () => {
    const irr = [file('large', objects(30, 'LARGE')), file('small', objects(20))];
    await run({ irr });
    const kept = "select * from ribtrail.irr_routes where prefix < '10.5.0.0/16' order by 1, 3";
    const before = await rows(kept);
    expect(await run({ irr })).toBe('Unchanged: 50 route objects.');
    file('small', objects(5));
    await run({ irr, maxShrink: 100 });
    expect(await rows('select count(*) from ribtrail.irr_routes')).toEqual([['35']]);
    expect(await rows(kept)).toEqual(before);
  });

  it.each(['a dump', 'the API'])('reads PeeringDB from %s, beside a list of names', async (kind) => {
    const server = createServer(({ url }, response) => response.end(JSON.stringify(PEERINGDB[url.slice(5)])));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    await run({ asNames: file('names', '64500 LISTED\n') });
    const dump = file('pdb', JSON.stringify(PEERINGDB));
    await run({ peeringdb: kind === 'a dump' ? dump : `http://127.0.0.1:${server.address().port}/api` });
    await expect(run({ peeringdb: file('cut', JSON.stringify(PEERINGDB).slice(0, -2)) })).rejects.toThrow(/cut short/);
    expect(await rows('select name, country, organization from ribtrail.as_names')).toEqual([
      ['LISTED', 'GB', 'Example Ltd'],
    ]);
    expect(
      await rows('select exchange, ipv4_prefix, ipv4_address, speed_mbps, noc_email from ribtrail.exchange_members'),
    ).toEqual([['Example IX', '192.0.2.0/24', '192.0.2.7', 10_000, 'noc@example.net']]);
  });

  it("splits DB-IP's ranges into blocks", async () => {
    const csv = `0.0.0.0,0.255.255.255,ZZ,ZZ,,,0,0\n192.0.2.1,192.0.2.4,EU,CH,"Bern, Canton",Köniz,46.92,7.41\n2001:db8::,2001:db8:0:ffff:ffff:ffff:ffff:ffff,EU,NL,,Delft,52,-4.5\n`;
    await run({ locations: file('dbip.csv', csv) });
    expect(await rows('select block, region, city, longitude from ribtrail.locations order by 1')).toEqual([
      ...['192.0.2.1', '192.0.2.2/31', '192.0.2.4'].map((block) => [block, 'Bern, Canton', 'Köniz', 7.41]),
      ['2001:db8::/48', null, 'Delft', -4.5],
    ]);
  });

  it('walks an MMDB file', async () => {
    await run({ locations: file('city', mmdb()) });
    await expect(run({ locations: file('city', mmdb().subarray(0, 60)) })).rejects.toThrow(/cut short/);
    expect(await rows('select block, country, city from ribtrail.locations')).toEqual([['128.0.0.0/2', 'NL', 'Delft']]);
  });

  it("names and registers the demo's network", async () => {
    const { asNames, irr } = withDemoEnrichment({ enrich: {} }, buildNetwork(500, 1)).enrich;
    await run({ asNames });
    await run({ irr });
    const sql = "select name, ribtrail.irr_status('203.0.113.0/24', asn) from ribtrail.as_names where asn = 64500";
    expect(await rows(sql)).toEqual([['Example ISP', 'registered']]);
  });
});
