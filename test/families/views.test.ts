import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { packagePath } from '../../common/package-root.js';
import { IPV4_FLOWSPEC, LINK_STATE } from '../../protocol/bgp/family.js';
import * as encode from '../../protocol/encode/index.js';
import { PEER } from '../collector/families.js';
import { otherRoutesOf, translate } from '../collector/translate.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from '../model/rig.js';
import { damagedUpdates, SAMPLES } from './samples.js';

const VIEWS = {
  'ls-node': ['ls_nodes', 'ls_node_history'],
  'ls-link': ['ls_links', 'ls_link_history'],
  'ls-prefix': ['ls_prefixes', 'ls_prefix_history'],
  evpn: ['evpn_routes', 'evpn_route_history'],
  flowspec: ['flowspec_routes', 'flowspec_route_history'],
  rtc: ['rtc_routes', 'rtc_route_history'],
  other: ['other_routes', 'other_route_history'],
};
const CORPUS = packagePath('../shared/corpus/bmp');

describeEachDatabase('the views of other families', ({ createDatabase }) => {
  let rig;
  beforeAll(async () => void (rig = await Rig.start(await createDatabase())));
  afterAll(() => rig.stop());

  function deliver(stream) {
    const { batches, records } = translate(stream);
    for (const batch of batches) rig.deliver(batch);
    return records;
  }
  const monitor = (update, peer = PEER) => encode.routeMonitoring(peer, update);
  const connection = (sysName, ...messages) => deliver([encode.initiation({ sysName }), ...messages]);

  it('have a column for every field, now, in history and in the past, and nothing after Peer Down', async () => {
    const dump = SAMPLES.map((sample) => monitor(sample));
    const routes = otherRoutesOf(connection('up', ...dump));
    connection('down', ...dump, encode.peerDown(PEER, 4));
    // PostgreSQL spells these its own way.
    const shown = (name, value) => {
      if (name.endsWith('node_key')) return value.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
      return name === 'identifier' ? Number(value) : name === 'extended_route_tags' ? value.map(Number) : value;
    };
    const [before] = await rig.lines(
      `select (time - interval '1 microsecond')::text from ribtrail.peer_events where state = 'down'`,
    );

    for (const [kind, [view, history]] of Object.entries(VIEWS)) {
      const expected = routes
        .filter((route) => route.kind === kind)
        .map(({ fields }) =>
          Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, shown(name, value)])),
        );
      const rows = async (source) =>
        (await rig.query(`select to_jsonb(route) as route from ribtrail.${source} order by since`)).map(
          ({ route }) => route,
        );
      expect(expected, kind).not.toEqual([]);
      expect(await rows(`${view} route`), view).toMatchObject(expected);
      expect(await rows(`${view}_at('${before}') route where router = 'down'`), view).toMatchObject(expected);
      for (const change of ['announce', 'peer-down']) {
        expect(await rows(`${history} route where router = 'down' and change = '${change}'`), history).toMatchObject(
          expected,
        );
      }
    }
  });

  it('leave no trace among IP routes', async () => {
    const { family, nlri } = SAMPLES[0];
    const afterLoad = [SAMPLES[0], encode.endOfRib(family), { family, withdrawNlri: nlri }];
    connection('churn', ...afterLoad.map((update) => monitor(update)));
    await rig.finishUpkeep();
    const sources = [
      'ribtrail.routes',
      'ribtrail.routes_at(now())',
      'ribtrail.route_history',
      'ribtrail_store.known_prefix',
      'ribtrail.prefix_churn_minute',
      'openbmp.ip_rib',
    ];
    for (const source of sources) expect(await rig.query(`select prefix from ${source}`), source).toEqual([]);
  });

  it('show what a change replaced, and write nothing for a dump that repeats', async () => {
    const [a, b, c] = [1, 2, 3].map((number) => ({ asn: 64500, igpRouterId: `1920.0000.200${number}` }));
    const link = (to, metric) =>
      monitor({
        family: LINK_STATE,
        nlri: [encode.lsLink(a, to, [])],
        extraAttributes: [encode.lsAttribute(encode.ls.igpMetric(metric))],
      });
    const endOfRib = monitor(encode.endOfRib(LINK_STATE));
    connection('igp', link(b, 10), link(c, 10), endOfRib, link(b, 20));
    connection('igp', link(b, 20), endOfRib);
    expect(
      await rig.lines(`select change, remote_igp_router_id, previous_fields ->> 'igp_metric' as was, igp_metric, cause
        from ribtrail.ls_link_history where router = 'igp' order by time`),
    ).toEqual([
      'announce 1920.0000.2002 - 10 -',
      'announce 1920.0000.2003 - 10 -',
      'update 1920.0000.2002 10 20 -',
      'withdraw 1920.0000.2003 10 10 missing from a new dump',
    ]);
  });

  it('hold a key that no index entry could', async () => {
    const ports = fc.sample(fc.noBias(fc.integer({ min: 256, max: 65_535 })), { seed: 1, numRuns: 1360 });
    const nlri = [encode.flowspecRoute({ sourcePorts: ports })];
    connection(
      'long',
      monitor({ family: IPV4_FLOWSPEC, nlri }),
      monitor({ family: IPV4_FLOWSPEC, withdrawNlri: nlri }),
    );
    const rule = `source-port ${ports.map((port) => `=${port}`).join()}`;
    expect(
      await rig.lines(`select change, rule from ribtrail.flowspec_route_history where router = 'long' order by time`),
    ).toEqual([`announce ${rule}`, `withdraw ${rule}`]);
  });

  it('keep apart equal bytes of two families', async () => {
    const bothVersions = [encode.hex('06 01 00 00 0b 8101')];
    connection('twins', ...[0x0185, 0x0285].map((family) => monitor({ family, nlri: bothVersions })));
    expect(
      await rig.lines(`select family, rule from ribtrail.flowspec_routes where router = 'twins' order by 1`),
    ).toEqual(['ipv4-flowspec -', 'ipv6-flowspec destination ::/0 dscp =1']);
  });

  it('put the transposed bits of a label back into the SID (RFC 9252 §4)', async () => {
    const route = (prefix, label, sid, transposition) =>
      monitor({
        announce: [label === undefined ? prefix : { prefix, rd: '64500:1', labels: [label] }],
        extraAttributes: [encode.srv6Services({ layer: 3, sid, behavior: 19, transposition })],
      });
    connection(
      'srv6',
      route('10.1.0.0/16', 0xe0010, '2001:db8:1::', { offset: 48, length: 16 }),
      route('10.2.0.0/16', 0xe0020, '2001:db8:1::', { offset: 48, length: 16 }),
      route('10.3.0.0/16', 0xabcde, '2001:db8:1:f000::', { offset: 52, length: 20 }),
      route('10.4.0.0/16', 3, '2001:db8:1:e004::'),
      route('10.5.0.0/16', undefined, '2001:db8:1:e005::'),
      route('10.6.0.0/16', undefined, '2001:db8:1::', { offset: 48, length: 16 }),
      monitor({ announce: [{ prefix: '10.7.0.0/16', rd: '64500:1', labels: [16] }] }),
    );
    const sids = ['e001::', 'e002::', 'fabc:de00::', 'e004::', 'e005::'].map((end) => `2001:db8:1:${end} End.DT4`);
    for (const source of ['routes', 'routes_at(now())', 'route_history']) {
      expect(
        await rig.lines(`select srv6_sid, srv6_behavior from ribtrail.${source} where router = 'srv6' order by prefix`),
      ).toEqual([...sids, '- End.DT4', '- -']);
    }
  });

  it('can be read whatever damage the routes had', async () => {
    const updates = fc.sample(damagedUpdates, { seed: 7432, numRuns: 2000 });
    const records = connection('damaged', ...updates.map((update) => monitor(update)));
    const seen = new Set();
    for (const [, history] of Object.values(VIEWS)) {
      for (const { nlri } of await rig.query(`select * from ribtrail.${history} where router = 'damaged'`)) {
        seen.add(nlri.toString('hex'));
      }
    }
    expect(seen).toEqual(new Set(otherRoutesOf(records).flatMap(({ nlri }) => nlri?.toString('hex') ?? [])));
    expect(await rig.lines('select reason from ribtrail.set_aside_batches')).toEqual([]);
  });

  it.skipIf(!existsSync(CORPUS))('show the EVPN and SRv6 routes of real routers (needs ../shared/corpus)', async () => {
    const replay = (name) => deliver(readFileSync(`${CORPUS}/${name}.bmp`));
    replay('juniper-junos-vmx-addpath-evpn');
    const evpn = `select rd, route_type, esi, ethernet_tag, prefix, gateway, labels, vnis, router_mac, next_hop
      from ribtrail.evpn_routes where router = 'vMX'`;
    // The values are tshark's.
    const route =
      '65017:104 5 00:00:00:00:00:00:00:00:00:00 0 198.51.100.0/26 0.0.0.0 - 9001 2c:6b:f5:79:14:f0 2001:db8::7';
    expect(await rig.lines(evpn)).toEqual([route]);
    // This stream withdraws the prefix under another RD.
    replay('juniper-junos-vmx-withdraw-terminate');
    expect(await rig.lines(evpn)).toEqual([route]);

    // tshark: SID 2001:db8:91::, behavior 0x3f, 16 bits transposed from offset 48, label 0xe0020.
    replay('cisco-iosxr-7-10-srv6');
    expect(
      await rig.lines(`select distinct rd, prefix, srv6_sid, srv6_behavior from ribtrail.routes
        where router = 'ipf-zbl1327-r-daisy-90' and family = 'ipv4-vpn' and srv6_sid is not null order by 1, 2`),
    ).toEqual(
      ['4226809946:12', '4226809947:13'].flatMap((rd) =>
        ['192.0.2.13', '192.0.2.91'].map((prefix) => `${rd} ${prefix} 2001:db8:91:e002:: End.DT4 with NEXT-CSID`),
      ),
    );
  });
});
