import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { freePort } from '../harness/ports.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { ROUTERS } from '../harness/routers.js';
import { describeNeeding } from '../harness/suites.js';
import { startSpeaker, storedTable } from './gobgp-tables.js';

const SEGMENT = 'esi ARBITRARY 11:22:33:44:55:66:77:88:99';
const OVERLAY = 'rd 192.0.2.2:100 rt 64500:100 encap vxlan';
const STATION = 'macadv 00:00:5e:00:53:01 192.0.2.77 etag 0';
const FLOOD = 'match destination 203.0.113.7/32 source 198.51.100.0/24 protocol udp source-port ==123 >=1000&<=2000';

// The origin reports its Loc-RIB, and its peer what it receives, EVPN with path IDs. The tests run in order.
describeNeeding([ROUTERS], 'EVPN, FlowSpec and route targets of live GoBGP', () => {
  let ribtrail, receiver, origin;

  beforeAll(async () => {
    ribtrail = await startRibtrail('start');
    const bgpPort = await freePort();
    receiver = await startSpeaker('receiver', 1, bgpPort, ribtrail.bmpPort);
    origin = await startSpeaker('origin', 2, bgpPort, ribtrail.bmpPort);
    await receiver.gobgp('vrf add blue rd 64500:1 rt import 64500:100 export 64500:100');
  });

  afterAll(() => Promise.all([receiver, origin].map((speaker) => speaker?.daemon.stop('SIGKILL'))));

  const change = async (verb, family, ...routes) => {
    for (const route of routes) await origin.gobgp(`global rib -a ${family} ${verb} ${route}`);
  };

  /** The sizes and the text say that a speaker has the step's change, so that tables from before it cannot pass. */
  async function expectSameTable(speaker, sizes, text = '') {
    await vi.waitFor(
      async () => {
        const own = await speaker.table();
        expect(
          Object.values(own).map((rows) => rows.length),
          speaker.name,
        ).toEqual(sizes);
        expect(Object.values(own).join()).toContain(text);
        expect(await storedTable(ribtrail, speaker.name), speaker.name).toEqual(own);
      },
      { timeout: 45_000, interval: 500 },
    );
  }

  // With route-target constraint negotiated, GoBGP passes on only routes that have the receiver's target,
  // which FlowSpec outside a VPN cannot have.
  it('agrees on announcements', { timeout: 120_000 }, async () => {
    await change(
      'add',
      'evpn',
      `a-d ${SEGMENT} etag 100 label 16000 rd 64500:2 rt 64500:100 esi-label 1600`,
      `${STATION} label 10100,50001 ${OVERLAY} router-mac 00:00:5e:00:53:aa`,
      `macadv 00:00:5e:00:53:02 2001:db8::77 ${SEGMENT} etag 7 label 32000 rd 64500:2 rt 64500:100`,
      `macadv 00:00:5e:00:53:03 0.0.0.0 etag 0 label 10100 ${OVERLAY}`,
      `multicast 192.0.2.2 etag 0 ${OVERLAY} pmsi ingress-repl 10100 192.0.2.2`,
      `esi 192.0.2.2 ${SEGMENT} rd 64500:2 rt 64500:100`,
      `prefix 198.51.100.0/25 etag 0 label 50001 ${OVERLAY}`,
      `prefix 2001:db8:5::/48 gw 2001:db8::5 etag 0 label 50001 ${OVERLAY}`,
    );
    await change(
      'add',
      'ipv4-flowspec',
      `${FLOOD} then rate-limit 125000 redirect 64500:666 mark 46 action sample`,
      'match destination 203.0.113.0/24 protocol tcp tcp-flags =S &!A fragment is-fragment packet-length <64 then discard',
    );
    await change('add', 'ipv6-flowspec', 'match destination 2001:db8::/32 label 7 then discard');
    await change('add', 'ipv4-l3vpn-flowspec', 'rd 64500:2 match destination 10.0.0.0/8 then discard rt 64500:100');
    await origin.gobgp('vrf add red rd 64500:9 rt import 64500:9 192.0.2.1:7 export 64500:9');
    await expectSameTable(receiver, [8, 1, 2]);
    await expectSameTable(origin, [8, 4, 3]);
    const pathIds = `select distinct router, path_id is not null as has from ribtrail.evpn_routes order by 1`;
    expect(await ribtrail.sql(pathIds)).toContainEqual({ router: 'receiver', has: true });
  });

  it('agrees on a new label and a new action, which replace their routes', async () => {
    await change('add', 'ipv4-flowspec', `${FLOOD} then rate-limit 5000`);
    await change('add', 'evpn', `${STATION} label 10200 ${OVERLAY} med 5`);
    await expectSameTable(receiver, [8, 1, 2], '10200');
    await expectSameTable(origin, [8, 4, 3], '10200');
    const history = `select change, vnis from ribtrail.evpn_route_history
      where router = 'receiver' and mac = '00:00:5e:00:53:01' order by time desc limit 1`;
    expect(await ribtrail.sql(history)).toEqual([{ change: 'update', vnis: [10200] }]);
  });

  it('agrees on withdrawals', async () => {
    await change(
      'del',
      'evpn',
      `${STATION} label 0 rd 192.0.2.2:100`,
      'prefix 198.51.100.0/25 etag 0 rd 192.0.2.2:100',
    );
    await change('del', 'ipv4-flowspec', FLOOD);
    await origin.gobgp('vrf del red');
    await expectSameTable(receiver, [6, 1, 0]);
    await expectSameTable(origin, [6, 3, 1]);
  });

  it('agrees when the peer is gone, and has decoded everything', async () => {
    await origin.daemon.stop('SIGKILL');
    await expectSameTable(receiver, [0, 0, 0]);
    expect(await ribtrail.sql('select detail from ribtrail.undecodable_messages')).toEqual([]);
  });
});
