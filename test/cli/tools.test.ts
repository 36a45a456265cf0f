import { get } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { IPV6_UNICAST } from '../../protocol/bgp/family.js';
import { endOfRib, initiation, peerUp, routeMonitoring } from '../../protocol/encode/index.js';
import { describeEachDatabase } from '../harness/database.js';
import { run } from '../harness/processes.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { scratchFolder, useService } from '../harness/suites.js';
import { dump, prefixes } from './router.js';
import { runTool } from './tool.js';

const ODD_NAME = '=1+1 <b>\x1b[2J';
const BULK = 4500;
const IPV4_VPN = 0x180;
const peer = { address: '192.0.2.9', asn: 4_200_000_000, rib: 'adj-in-post' };
const announce = (routes, rest = {}) =>
  routeMonitoring(peer, { announce: routes, origin: 'igp', asPath: [4_200_000_000], nextHop: '192.0.2.9', ...rest });
const vpn = (rd, pathId) => ({ prefix: '203.0.113.0/24', rd, pathId, labels: [16] });

// Its VPN table gets no End-of-RIB, and so stays loading.
const SMALL_ROUTER = Buffer.concat([
  initiation({ sysName: ODD_NAME }),
  peerUp(peer, { families: [0x101, IPV6_UNICAST, IPV4_VPN], addPath: [IPV4_VPN] }),
  announce(['0.0.0.0/0', '10.0.0.0/8', '198.51.100.1/32']),
  announce(['10.1.0.0/16'], { asPath: [4_200_000_000, 65546], communities: ['65535:65281'] }),
  announce(['2001:db8::/32'], { nextHop: '2001:db8::9', largeCommunities: ['4200000000:1:2'] }),
  announce([vpn('64500:1', 1), vpn('64500:1', 2), vpn('64500:2', 1)], { extendedCommunities: ['rt=64500:7'] }),
  routeMonitoring(peer, endOfRib()),
  routeMonitoring(peer, endOfRib(IPV6_UNICAST)),
]);

describeEachDatabase('the tools and the API', (databases) => {
  let ribtrail;
  const tool = (...args) => runTool(args, { RIBTRAIL_DATA_DIR: ribtrail.env.RIBTRAIL_DATA_DIR });
  const json = async (...args) => JSON.parse((await tool(...args, '--json')).stdout);
  const api = async (query) => (await ribtrail.get(`/api/v1/routes?${query}`)).json();
  const prefixesOf = (routes) => routes.map(({ prefix }) => prefix);

  beforeAll(async () => {
    ribtrail = await startRibtrail('start', { DATABASE_URL: await databases.createDatabase() });
    (await ribtrail.connect()).write(dump(BULK));
    (await ribtrail.connect('127.0.0.2')).write(SMALL_ROUTER);
    const live = () => ribtrail.sql("select from ribtrail.tables where state = 'live' and routes > 0");
    await ribtrail.waitFor('the dumps', async () => (await live()).length === 3);
  });

  it('lookup gives the longest match of each table', async () => {
    expect(prefixesOf(await json('lookup', '10.1.2.3')).sort()).toEqual(['10.1.0.0/16', '10.1.2.0/24']);
    expect(prefixesOf(await json('lookup', '10.0.0.0', '255.254.0.0'))).toEqual(['10.0.0.0/8']);
    expect(prefixesOf(await json('lookup', '203.0.113.5', '--rd', '64500:1'))).toHaveLength(2);
  });

  it('an answer says so if a searched table is not live, even an empty one', async () => {
    const doubtful = await tool('lookup', '192.0.2.200', '--family', 'ipv4-vpn');
    expect(doubtful).toMatchObject({ code: 0, stdout: '', stderr: expect.stringMatching(/1 loading[^]*No route/) });
    expect(await tool('lookup', '2001:DB8::1')).toMatchObject({ stdout: expect.stringContaining('/32'), stderr: '' });
    expect((await api('rd=1:1')).tables_not_live).toMatchObject({ count: 1, by_state: { loading: 1 } });
    expect((await tool('sql', 'select count(*) from routes')).stderr).toContain('1 loading');
  });

  it.each([
    ['router=127.0.0.2&family=ipv4-unicast', ['0.0.0.0/0', '10.0.0.0/8', '10.1.0.0/16', '198.51.100.1/32']],
    ['router=EDGE1&within=10.0.0.9/23', ['10.0.0.0/24', '10.0.1.0/24']],
    ['peer=192.0.2.9&within=10/8', ['10.0.0.0/8', '10.1.0.0/16']],
    ['rib=adj-in-pre&prefix=10.0.0.0/8', []],
    ['prefix=198.51.100.1', ['198.51.100.1/32']],
    ['rd=64500:2', ['203.0.113.0/24']],
    ['origin_as=AS1.10', ['10.1.0.0/16']],
    ['community=no-export', ['10.1.0.0/16']],
    ['community=4200000000:1:2', ['2001:db8::/32']],
    ['community=target:64500:7&rd=64500:1', ['203.0.113.0/24', '203.0.113.0/24']],
    ["router=x'or'1'='1", []],
  ])('the filter %s', async (query, expected) => expect(prefixesOf((await api(query)).routes)).toEqual(expected));

  it("the API's pages join up, across tables and between the paths of a prefix", async () => {
    const whole = await api('peer=192.0.2.9');
    const paged = [];
    for (let next = ''; next !== null;) {
      const page = await api(`peer=192.0.2.9&limit=1${next && `&cursor=${next}`}`);
      paged.push(...page.routes);
      next = page.next;
    }
    expect(paged).toHaveLength(8);
    expect(paged).toEqual(whole.routes);
    expect(Object.keys(paged[0])).toEqual(Object.keys((await ribtrail.sql('table ribtrail.routes limit 1'))[0]));
    expect(paged[0]).toMatchObject({ router: ODD_NAME, peer_as: 4_200_000_000, med: null });
  });

  it.each(['prefix=10.0.0.0/33', 'limit=0', 'cursor=abc', 'prefx=10/8', 'rib=loc-rib&rib=loc-rib', 'router=a%00'])(
    'the API refuses %s by name',
    async (query) => {
      const response = await ribtrail.get(`/api/v1/routes?${query}`);
      expect([response.status, (await response.json()).error]).toEqual([
        400,
        expect.stringContaining(query.split('=')[0]),
      ]);
    },
  );

  it('a foreign Host gets health and nothing else', async () => {
    const statusOf = (path) =>
      new Promise((resolve) => {
        const url = `http://${ribtrail.env.RIBTRAIL_HTTP_LISTEN}${path}`;
        get(url, { headers: { host: 'example.net' } }, (response) => resolve(response.resume().statusCode));
      });
    expect(await Promise.all(['/', '/api/v1/routes', '/healthz'].map(statusOf))).toEqual([403, 403, 200]);
  });

  it('routes streams more than a page, and is quiet when its reader leaves', async () => {
    expect(prefixesOf(await json('routes', '--router', 'edge1', '--origin-as', '64501'))).toEqual(prefixes(BULK));
    const { main } = await useService('build');
    for (const command of ['routes --router edge1 --csv', 'sql "select generate_series(1, 100000000) n"']) {
      const script = `set -o pipefail; "$0" "$1" ${command} | head -1`;
      const { stdout, stderr } = await run('bash', ['-c', script, process.execPath, main], { env: ribtrail.env });
      expect([stdout, stderr]).toEqual([expect.stringMatching(/^(router,.*|n)\n$/), '']);
    }
  });

  it("a router's name stays text", async () => {
    const csv = await tool('routes', '--csv', '--rd', '64500:2');
    const status = await tool('status');
    expect(csv.stdout).toContain("\n'=1+1 <b>\\u001b[2J,");
    expect(status.stdout).toContain('=1+1 <b>\\u001b[2J');
    expect(csv.stdout + csv.stderr + status.stdout).not.toContain('\x1b');
  });

  it('status counts tables by state', async () => {
    const status = await json('status');
    expect(status).toMatchObject({ storage: { kind: databases.kind }, peers: [{ state: 'up', peers: 2 }] });
    expect(status.tables.map(({ state, routes }) => `${state} ${routes}`).join()).toBe(
      `live ${BULK + 5},loading 3,stale 0,incomplete 0`,
    );
  });

  it('sql gives exact values', async () => {
    const query = `set work_mem = '8MB';
      select count(*), count(*) + 1 as count, 9007199254740993 as big, 0.10 as part, 'NaN'::float8 as nan,
        array[4200000000, null] as list, timestamptz '2026-01-02 05:04:05.00012+02' as time, date '2026-01-02' as day
      from routers`;
    const [big, time] = ['9007199254740993', '2026-01-02T03:04:05.000120Z'];
    expect(await json('sql', query)).toEqual([
      { count: 2, count_2: 3, big, part: 0.1, nan: 'NaN', list: [4_200_000_000, null], time, day: '2026-01-02' },
    ]);
    expect(await json('sql', 'select 1 where false')).toEqual([]);
    expect(await json('sql', 'select generate_series(1, 50000)')).toHaveLength(50_000);
    const failed = await tool('sql', 'select * from nowhere', '--json');
    expect(failed).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^ribtrail: .*"nowhere".*\n$/) });
  });
});

describe('with no instance running', () => {
  it('tools say what to do, and migrate starts and stops the embedded database', async () => {
    const env = { RIBTRAIL_DATA_DIR: join(scratchFolder(), 'data') };
    const refusal = (pattern) => ({ code: 1, stdout: '', stderr: expect.stringMatching(pattern) });
    expect(await runTool(['status'], env)).toEqual(refusal(/^ribtrail: There is no .* RIBTRAIL_DATA_DIR .*\n$/));
    expect(await runTool(['lookup', '10.1'], env)).toEqual(refusal(/^ribtrail: ADDRESS is not valid/));
    expect(await runTool(['migrate'], env)).toMatchObject({ code: 0, stdout: expect.stringContaining('Applied') });
    expect(await runTool(['routes'], env)).toEqual(refusal(/not running .* Run "ribtrail start"/));
  });
});
