import { beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../harness/database.js';
import { BULK, connectRouter, MAC, macAt, MARKUP, REJECTED, startWithWatchList, WATCHED } from './network.js';

describeEachDatabase("the console's endpoints", (databases) => {
  let ribtrail, router, peerId;
  async function get(path, parameters = {}) {
    const response = await ribtrail.get(`/api/v1/${path}?${new URLSearchParams(parameters)}`);
    const body = await response.json();
    expect(response.status, body.error).toBe(200);
    return body;
  }
  async function all(path, name, parameters) {
    const rows = [];
    for (let cursor; cursor !== null;) {
      const page = await get(path, { ...parameters, ...(cursor && { cursor }) });
      rows.push(...page[name]);
      cursor = page.next;
    }
    return rows;
  }
  const prefixesOf = (rows) => rows.map(({ prefix }) => prefix);

  beforeAll(async () => {
    ribtrail = await startWithWatchList({ DATABASE_URL: await databases.createDatabase() });
    router = await connectRouter(ribtrail);
    peerId = (await get('peers')).peers[0].peer_id;
  });

  it.each([
    [' AS64500 ', ['as 64500']],
    ['1.10', ['as 65546']],
    ['2001:DB8:0::1', ['address 2001:db8::1']],
    ['198.51.100.77 / 24', [`prefix ${WATCHED}`]],
    ['no-export', ['community 65535:65281']],
    ['AS64501 AS64510', ['as-path AS64501 AS64510']],
    ['10 20', ['prefix 10.0.0.0/20', 'as-path 10 20']],
    ['0000.5E00.5301', [`mac ${MAC}`]],
    ['192.0.2.1', ['address 192.0.2.1', expect.stringMatching(/^peer \d+$/)]],
    ['IMG SRC', [expect.stringMatching(/^router \d+$/)]],
    ['300.1.1.1', []],
    ['%', []],
  ])('reads the search term %j', async (q, expected) => {
    expect((await get('search', { q })).matches.map(({ kind, value }) => `${kind} ${value}`)).toEqual(expected);
  });

  it.each([
    ['_64510$', [WATCHED, '198.51.100.128/25']],
    ['^64501_64510$', [WATCHED]],
    ['645', ['198.51.100.128/25']],
    ['^64501 . 64510$', ['198.51.100.128/25']],
    ['[= 64501 * 64510 =]', [WATCHED, '198.51.100.128/25']],
    ['^64501(_[0-9]+)+_64510$', ['198.51.100.128/25']],
    ['_6449[7-9]$|^$', ['203.0.113.0/24']],
    ['^64510', []],
  ])('finds the AS path %s', async (as_path, expected) => {
    expect(prefixesOf(await all('route-search', 'routes', { as_path, rib: 'adj-in-pre' })).sort()).toEqual(expected);
  });

  it.each(['(64501', '64501)', '64501++', '[9-1]', '64501\\', "1'; select 1"])(
    'refuses the pattern %s',
    async (text) => {
      const response = await ribtrail.get(`/api/v1/route-search?as_path=${encodeURIComponent(text)}`);
      expect([response.status, (await response.json()).error]).toEqual([400, expect.stringMatching(/^as_path is not/)]);
    },
  );

  it('finds a whole community, and pages through many sets without loss or repeat', async () => {
    expect(prefixesOf(await all('route-search', 'routes', { community: '64510:1' }))).toEqual([WATCHED, WATCHED]);
    const found = await all('route-search', 'routes', { as_path: '_655[0-9][0-9]$', rib: 'adj-in-pre', limit: 2500 });
    expect(prefixesOf(found).sort()).toEqual(BULK.toSorted());
  });

  it('shows what policy rejected and modified', async () => {
    const effect = (effect) => all(`peers/${peerId}/policy`, 'routes', { family: 'ipv4-unicast', effect, limit: 4 });
    expect(prefixesOf(await effect('rejected'))).toEqual(REJECTED);
    expect(await effect('modified')).toMatchObject([
      { prefix: BULK.at(-1), previous_local_pref: null, local_pref: 200 },
    ]);
  });

  it('lists each prefix once, with its verdict', async () => {
    expect(await all('prefixes', 'prefixes', { origin_as: 'AS64510', limit: 1 })).toMatchObject([
      { prefix: WATCHED, rpki: 'valid' },
      { prefix: '198.51.100.128/25', rpki: 'invalid-length' },
    ]);
    expect(prefixesOf(await all('prefixes', 'prefixes', { covering: '198.51.100.1' }))).toEqual([WATCHED]);
    expect(prefixesOf(await all('prefixes', 'prefixes', { within: '10.0.0.0/22' }))).toEqual(BULK.slice(0, 4));
    expect(await all('rpki/invalids', 'invalids', { limit: 1 })).toHaveLength(2);
  });

  it('counts tables, routes and verdicts', async () => {
    const accepted = BULK.length - REJECTED.length + 3;
    expect((await get('routers')).routers).toMatchObject([{ router: MARKUP, tables: 4, tables_loading: 0 }]);
    expect((await get('peers')).peers).toMatchObject([{ accepted, table_states: ['live'] }]);
    expect(await all('tables', 'tables', { limit: 3 })).toHaveLength(4);
    expect((await get('peer-events')).events).toMatchObject([{ state: 'up' }]);
    expect((await get(`peers/${peerId}/statistics`)).statistics).toMatchObject([{ type: 0, value: 6 }]);
    const sizes = await get('table-sizes', { from: '1h ago', peer_id: peerId, rib: 'adj-in-post' });
    expect(sizes.points.at(-1).routes).toBe(accepted);
    await expect
      .poll(async () => (await get('rpki')).shares[1])
      .toEqual({ rib: 'adj-in-post', valid: 1, invalid_origin: 0, invalid_length: 1, not_found: accepted - 2 });
  });

  it('follows a MAC that moves', async () => {
    router.write(macAt('192.0.2.22'));
    const filter = { mac: '0000.5e00.5301', vni: 100, route_target: '64500:100' };
    await expect.poll(() => all('evpn', 'routes', filter)).toMatchObject([{ mac: MAC, next_hop: '192.0.2.22' }]);
    expect(await all('evpn', 'routes', { vni: 101 })).toEqual([]);
    const { changes } = await get('evpn/changes', { ...filter, from: '1h ago' });
    expect(changes).toMatchObject([{ change: 'update', previous_next_hop: '192.0.2.21' }, { change: 'announce' }]);
  });

  it('gives the link-state topology', async () => {
    const nodes = await all('link-state/nodes', 'nodes', { limit: 1 });
    const [a, b] = ['core-a', 'core-b'].map((name) => nodes.find((node) => node.name === name).node_key);
    const links = await all('link-state/links', 'links', { at: 'now' });
    expect(links).toMatchObject([{ local_node_key: a, remote_node_key: b, igp_metric: 70 }]);
    expect(await all('link-state/prefixes', 'prefixes', { node: a })).toMatchObject([{ prefix: '192.0.2.8/31' }]);
    expect(await all('link-state/prefixes', 'prefixes', { node: b })).toEqual([]);
  });
});
