import { afterAll, beforeAll, expect, it } from 'vitest';
import { Database } from '../../database/database.js';
import { migrate } from '../../database/migrate.js';
import { IPV4_UNICAST, LINK_STATE } from '../../protocol/bgp/family.js';
import * as encode from '../../protocol/encode/index.js';
import { describeEachDatabase, useDatabases } from '../harness/database.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { storeRpki } from '../harness/rpki.js';
import { describeNeeding } from '../harness/suites.js';
import { readReference, REFERENCE } from './reference.js';

const { ls, routeMonitoring } = encode;

describeNeeding([REFERENCE], "the schema openbmp against OpenBMP's own", () => {
  const { createDatabase } = useDatabases('plain');

  it('has every table and view, with the same columns in the same order and of the same types', async () => {
    const database = new Database(await createDatabase());
    await migrate(database);
    const rows = await database.query(`
      select relname, array_agg(attname || ' ' || replace(format_type(atttypid, atttypmod), 'openbmp.', '') order by attnum) as columns
      from pg_class join pg_attribute on attrelid = oid and attnum > 0
      where relnamespace = 'openbmp'::regnamespace group by 1`);
    await database.close();
    const ours = Object.fromEntries(rows.map(({ relname, columns }) => [relname, columns]));
    const { tables, views } = readReference();
    expect(Object.keys(ours).sort()).toEqual(Object.keys({ ...tables, ...views }).sort());
    for (const name in tables) expect.soft(ours[name], name).toEqual(tables[name]);
    for (const name in views)
      expect
        .soft(
          ours[name].map((column) => column.split(' ')[0]),
          name,
        )
        .toEqual(views[name]);
  });
});

const transit = { address: '192.0.2.1', asn: 64501 };
const flapper = { address: '2001:db8::2', asn: 64502, bgpId: '192.0.2.2' };
const basic = { origin: 'igp', nextHop: '192.0.2.1' };
const [near, far, lan] = ['1920.0000.2001', '1920.0000.2002', '1920.0000.2001.03'].map((igpRouterId) => ({
  asn: 64500,
  igpRouterId,
}));
const linkState = (nlri, ...tlvs) =>
  routeMonitoring(transit, {
    ...basic,
    family: LINK_STATE,
    nlri: [nlri],
    extraAttributes: [encode.lsAttribute(...tlvs)],
  });
const vpnRoute = { prefix: '10.1.0.0/16', rd: '64500:7', labels: [100] };
const shutdown = encode.peerDown(flapper, 3, encode.notification(6, 2));

const STREAM = encode.join(
  encode.initiation({ sysName: 'edge1', sysDescr: 'a router' }),
  encode.peerUp(transit, { localAddress: '192.0.2.254', families: [IPV4_UNICAST] }),
  routeMonitoring(transit, {
    ...basic,
    announce: ['198.51.100.0/24', '203.0.113.7/32'],
    asPath: '64501 64501 {64510 64511}',
    communities: ['64500:100', '65535:65281'],
    extendedCommunities: ['rt=64500:100', '030c000000000008'],
    largeCommunities: ['64500:1:2'],
    aggregator: '64501 192.0.2.9',
  }),
  routeMonitoring(transit, { ...basic, announce: ['198.51.0.0/16', '198.51.101.0/24'], asPath: '64501 64499', med: 5 }),
  routeMonitoring(transit, encode.endOfRib()),
  routeMonitoring(transit, { withdraw: ['203.0.113.7/32'] }),
  routeMonitoring(transit, { ...basic, announce: ['198.51.101.0/24'], asPath: '64501 64498' }),
  routeMonitoring({ ...transit, rib: 'adj-out-post' }, { ...basic, announce: ['192.0.2.0/24'], asPath: '' }),
  routeMonitoring(transit, { ...basic, announce: [vpnRoute], asPath: '64501' }),
  routeMonitoring(transit, { ...basic, announce: [vpnRoute], asPath: '64501', localPref: 200 }),
  linkState(encode.lsNode(near), ls.nodeName('near'), ls.localRouterId('192.0.2.201')),
  linkState(encode.lsNode(far), ls.nodeName('far')),
  linkState(encode.lsNode(lan), ls.isisArea('49.0001')),
  linkState(
    encode.lsLink(near, far, ['10.0.0.0', '10.0.0.1']),
    ls.igpMetric(10),
    ls.maxBandwidth(1e9),
    ls.adjacencySid(24001),
  ),
  linkState(encode.lsPrefix(near, '192.0.2.201/32'), ls.prefixMetric(7)),
  encode.statistics(transit, [
    { type: 0, value: 3 },
    { type: 7, value: 5 },
  ]),
  ...[1, 2].flatMap(() => [encode.peerUp(flapper), shutdown, shutdown]),
  encode.peerUp({ address: '192.0.2.3', asn: 64503 }),
);

describeEachDatabase('the schema openbmp after a replay', ({ createDatabase }) => {
  let database;
  const lines = (query) =>
    database.transaction(async (client) => {
      const { rows } = await client.query({ text: query, rowMode: 'array', types: { getTypeParser: () => String } });
      return rows.map((row) => row.map((value) => value ?? 'NULL').join('|'));
    }, "begin read only; set local search_path = openbmp; set local timezone = 'Asia/Tokyo'");

  beforeAll(async () => {
    database = new Database(await createDatabase());
    const ribtrail = await startRibtrail('start', { DATABASE_URL: database.url });
    await ribtrail.send(
      encode.join(encode.initiation({ sysName: 'gone' }), encode.termination(2, 'no memory')),
      '127.0.0.2',
    );
    (await ribtrail.connect()).write(STREAM);
    await storeRpki(database, { vrps: [['198.51.0.0/16', 24, 64499]] });
    await database.query(`
      insert into ribtrail_store.as_name (asn, source, name) values (64501, 'list', 'TRANSIT');
      insert into ribtrail_store.irr_route (prefix, origin_as, source) values ('198.51.0.0/16', 64499, 'RADB');
      insert into ribtrail_store.location (block, country, city) values ('198.51.0.0/16', 'NL', 'Delft')`);
    const done =
      'select from ribtrail.peers where peer_as = 64503 and not exists (select from ribtrail_store.prefix_delta)';
    await ribtrail.waitFor('the stream', async () => (await database.query(done)).length > 0);
  });
  afterAll(() => database.close());

  it.each([
    {
      name: 'peers that went down lately',
      query: `select peer_addr, bmp_reason, bgp_err_code, bgp_err_subcode from bgp_peers
        where state = 'down' and timestamp > (now() AT TIME ZONE 'utc') - interval '15 minutes'
        and timestamp <= now() AT TIME ZONE 'utc'`,
      rows: ['2001:db8::2|3|6|2'],
    },
    {
      name: 'down events for each peer',
      query: `select peer_addr, downs from bgp_peers join (select peer_hash_id, count(*) as downs from peer_event_log
        where state = 'down' group by peer_hash_id) counted on peer_hash_id = hash_id`,
      rows: ['2001:db8::2|2'],
    },
    {
      name: 'routes that no ROA allows',
      query: `select r.prefix, r.origin_as from ip_rib r where iswithdrawn = false
        and exists (select from rpki_validator v where r.prefix <<= v.prefix)
        and not exists (select from rpki_validator v
          where r.prefix <<= v.prefix and r.prefix_len <= v.prefix_len_max and r.origin_as = v.origin_as) order by 1`,
      rows: ['198.51.100.0/24|64511', '198.51.101.0/24|64498'],
    },
    {
      name: 'routers by state',
      query: `select r.name, r.ip_address, r.state, description, term_reason_code, term_data, c.state, router_count
        from routers r join collectors c on c.hash_id = collector_hash_id order by r.state`,
      rows: ['edge1|127.0.0.1|up|a router|NULL|NULL|up|1', 'gone|127.0.0.2|down|NULL|2|no memory|up|1'],
    },
    {
      name: 'v_peers',
      query: `select routername, peername, localip, localasn, peerholdtime, peer_state, router_state, ispeervpn, as_name,
        geo_ip_start, sentcapabilities like '%MPBGP (1) : afi=1 safi=1%' and sentcapabilities like '%4 Octet ASN (65)%'
        from v_peers where peerasn = 64501`,
      rows: ['edge1|192.0.2.1|192.0.2.254|64500|90|up|up|f|TRANSIT|0.0.0.0/0|t'],
    },
    {
      name: 'routes, with the withdrawn one, and zero for what is absent',
      query: `select prefix, prefixlen, origin_as, as_path, aspath_count, med, localpref, path_id, labels, aggregator,
        iswithdrawn, isprepolicy, isadjribin from v_ip_routes order by prefix`,
      rows: [
        '192.0.2.0/24|24|0|{}|0|0|0|0|||f|f|f',
        '198.51.0.0/16|16|64499|{64501,64499}|2|5|0|0|||f|t|t',
        '198.51.100.0/24|24|64511|{64501,64501,64510,64511}|4|0|0|0||64501 192.0.2.9|f|t|t',
        '198.51.101.0/24|24|64498|{64501,64498}|2|0|0|0|||f|t|t',
        '203.0.113.7|32|64511|{64501,64501,64510,64511}|4|0|0|0||64501 192.0.2.9|t|t|t',
      ],
    },
    {
      name: 'attributes by their key, with untyped array literals',
      query: `select community_list, ext_community_list, large_community_list, cluster_list, array_position(as_path, 64510::bigint)
        from ip_rib r join base_attrs a on a.hash_id = r.base_attr_hash_id
        where not iswithdrawn and as_path && '{64510}' and community_list && '{64500:100}'`,
      rows: ['{64500:100,65535:65281}|{rt=64500:100,encap=8}|{64500:1:2}|{""}|3'],
    },
    {
      name: 'history without the first load',
      query: 'select prefix, event, origin_as, peerip from v_ip_routes_history order by id',
      rows: ['203.0.113.7|Withdrawn|64511|192.0.2.1', '198.51.101.0/24|Advertised|64498|192.0.2.1'],
    },
    {
      name: 'the looking glass',
      query: `select prefix, city from v_ip_routes_geo where prefix && '198.51.100.9' and geo_ip = find_geo_ip(prefix)
        and peer_hash_id in (select peer_hash_id from v_peers where peerasn = 64501) order by 1`,
      rows: ['198.51.0.0/16|Delft', '198.51.100.0/24|Delft'],
    },
    {
      name: 'global_ip_rib, without VPN prefixes',
      query: `select prefix, recv_origin_as, rpki_origin_as, irr_origin_as, irr_source, advertising_peers
        from global_ip_rib where not iswithdrawn order by 1`,
      rows: ['198.51.0.0/16|64499|64499|64499|radb|1', '198.51.101.0/24|64498|64499|NULL|NULL|1'],
    },
    {
      name: 'L3VPN',
      query: `select rd, prefix, labels, r.localpref, event, (select sum(updates) from stats_l3vpn_chg_byrd),
        (select sum(updates) from stats_l3vpn_chg_bypeer)
        from v_l3vpn_routes r join v_l3vpn_routes_history using (rd, prefix)`,
      rows: ['64500:7|10.1.0.0/16|100|200|Advertised|1|1'],
    },
    {
      name: 'link state, without the pseudonode',
      query: `select nodename, routerid, protocol, asn, nh, state from v_ls_nodes order by 1`,
      rows: [
        'far|1920.0000.2002.0000|IS-IS_L2|64500|192.0.2.1|ACTIVE',
        'near|1920.0000.2001.0000|IS-IS_L2|64500|192.0.2.1|ACTIVE',
      ],
    },
    {
      name: 'links and IGP prefixes',
      query: `select local_router_name, remote_router_name, interfaceip, igp_metric, max_link_bw, prefix, metric,
        (select sr_adjacency_sids from ls_links_log) from v_ls_links join v_ls_prefixes using (local_router_name)`,
      rows: ['near|far|10.0.0.0|10|1000000|192.0.2.201|7|VL 0 24001'],
    },
    {
      name: 'statistics',
      query: 'select prefixes_rejected, known_dup_prefixes, num_routes_adj_rib_in from stat_reports',
      rows: ['3|NULL|5'],
    },
    {
      name: 'roll-ups',
      query: `select sum(updates), sum(withdraws),
        (select sum(updates) from stats_chg_byasn where origin_as = 64498),
        (select sum(withdraws) from stats_chg_byprefix where prefix = '203.0.113.7'),
        (select max(withdraw_max) from stats_peer_update_counts),
        (select v4_prefixes from stats_peer_rib order by interval_time desc limit 1),
        (select v4_with_rpki from stats_ip_origins where asn = 64499) from stats_chg_bypeer`,
      rows: ['1|1|1|1|1|4|1'],
    },
  ])('answers $name', async ({ query, rows }) => {
    expect(await lines(query)).toEqual(rows);
  });

  it('can read every column of every view', async () => {
    const views = await lines("select viewname from pg_views where schemaname = 'openbmp'");
    const empty = [];
    for (const view of views) if ((await lines(`select * from ${view}`)).length === 0) empty.push(view);
    expect(empty.sort()).toEqual(['pdb_exchange_peers', 'users']);
  });

  it('finds routes by prefix or peer through the index, however large the tables', async () => {
    await database.query(`
      insert into ribtrail_store.route (attribute_set_id, since, table_id, first_load, prefix, path)
      select attribute_set_id, since, table_id + 1000 + n / 1000, true, '11.0.0.0/24'::inet + 256 * n, ''
      from (select * from ribtrail_store.route limit 1) one, generate_series(1, 30000) n;
      analyze`);
    const [peer] = await lines('select hash_id from bgp_peers where peer_as = 64501');
    for (const condition of ["prefix = '198.51.0.0/16'", "prefix && '198.51.100.9'", `peer_hash_id = '${peer}'`]) {
      const plan = await lines(`explain (analyze, costs off, timing off) select * from v_ip_routes where ${condition}`);
      const rowsRead = plan.flatMap((line) =>
        [...line.matchAll(/(?:rows=|Filter: )(\d+)/g)].map(([, rows]) => Number(rows)),
      );
      expect(Math.max(...rowsRead), condition).toBeLessThan(1000);
    }
  });
});
