import { writeFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { freePort } from './harness/ports.js';
import { Relay } from './harness/relay.js';
import { startRibtrail } from './harness/ribtrail.js';
import { storedRoutes } from './harness/router-routes.js';
import { FRR, GOBGP, ROUTERS, startFrr, startGobgp } from './harness/routers.js';
import { describeNeeding } from './harness/suites.js';

// The two routers peer with each other. The tests are the steps of one story, and run in order.
describeNeeding([ROUTERS], 'live FRR and GoBGP', () => {
  let ribtrail, frr, gobgp, relays;

  beforeAll(async () => {
    ribtrail = await startRibtrail('start');
    const relay = async () => new Relay({ port: await freePort(), targetPort: ribtrail.bmpPort, record: true }).open();
    relays = { frr: await relay(), gobgp: await relay() };
    const bgpPort = await freePort();
    frr = await startFrr(bgpPort, relays.frr.options.port);
    gobgp = await startGobgp(bgpPort, relays.gobgp.options.port);
  });

  afterAll(async () => {
    await Promise.all([frr, gobgp].map((router) => router?.daemon.stop('SIGKILL')));
    await Promise.all(Object.values(relays ?? {}).map((relay) => relay.close()));
  });

  const configureFrr = (...lines) => frr.vtysh('configure terminal', `router bgp ${FRR.as}`, ...lines);

  /** `arrived` says that the routers have the step's change, so that tables from before it cannot pass. */
  function expectSameTables(arrived) {
    return vi.waitFor(
      async () => {
        const own = { frr: await frr.table(), gobgp: await gobgp.table() };
        const view = (router, rib) =>
          Object.fromEntries(own[router].filter((route) => route.rib === rib).map((route) => [route.prefix, route]));
        arrived({ atFrr: view('frr', 'adj-in-post'), atGobgp: view('gobgp', 'loc-rib') });
        for (const router of ['frr', 'gobgp']) {
          expect(await storedRoutes(ribtrail, router), router).toMatchObject(own[router]);
        }
        return own;
      },
      { timeout: 20_000, interval: 200 },
    );
  }

  it('agrees on announcements, before and after policy', async () => {
    await gobgp.gobgp('global rib add 203.0.113.0/25 nexthop 192.0.2.2 aspath 64510,65550 med 5 community 64510:1');
    await gobgp.gobgp('global rib add 203.0.113.128/25 nexthop 192.0.2.2');
    await gobgp.gobgp('global rib add 192.0.2.128/26 nexthop 192.0.2.2 aspath 64511');
    await gobgp.gobgp('global rib add -a ipv6 2001:db8:2::/48 nexthop 2001:db8::2 aspath 64510');
    await gobgp.gobgp('global rib add -a ipv6 2001:db8:3::/48 nexthop 2001:db8::2');
    await configureFrr('network 198.51.100.0/25', 'network 198.51.100.128/25');
    await configureFrr('address-family ipv6 unicast', 'network 2001:db8:1::/48');
    await expectSameTables(({ atFrr, atGobgp }) => {
      expect(Object.keys(atFrr)).toHaveLength(5);
      expect(Object.keys(atGobgp)).toHaveLength(8);
    });
    const preferences = await ribtrail.sql(
      `SELECT DISTINCT rib, local_pref::int FROM ribtrail.routes WHERE router = 'frr' ORDER BY local_pref`,
    );
    expect(preferences).toEqual([
      { rib: 'adj-in-pre', local_pref: 100 },
      { rib: 'adj-in-post', local_pref: 250 },
    ]);
  });

  it('agrees on changes', async () => {
    await gobgp.gobgp('global rib add 203.0.113.0/25 nexthop 192.0.2.3 aspath 64510 med 0 community 64510:2,64510:3');
    await gobgp.gobgp('global rib add -a ipv6 2001:db8:2::/48 nexthop 2001:db8::3 med 4000000000');
    await frr.vtysh('configure terminal', 'route-map OUT permit 10', 'set metric 77', 'set community 64500:7');
    await expectSameTables(({ atFrr, atGobgp }) => {
      expect(atFrr['203.0.113.0/25']).toMatchObject({ med: 0, communities: ['64510:2', '64510:3'] });
      expect(atFrr['2001:db8:2::/48'].med).toBe(4_000_000_000);
      for (const prefix of ['198.51.100.0/25', '2001:db8:1::/48']) {
        expect(atGobgp[prefix]).toMatchObject({ med: 77, communities: ['64500:7'] });
      }
    });
  });

  it('agrees on withdrawals', async () => {
    await gobgp.gobgp('global rib del 192.0.2.128/26');
    await gobgp.gobgp('global rib del -a ipv6 2001:db8:3::/48');
    await configureFrr('no network 198.51.100.128/25');
    await expectSameTables(({ atFrr, atGobgp }) => {
      expect(Object.keys(atFrr)).toHaveLength(3);
      expect(Object.keys(atGobgp)).toHaveLength(5);
    });
  });

  it('agrees while the peering is shut down, and records why', async () => {
    await configureFrr(`neighbor ${GOBGP.address} shutdown message planned work`);
    await expectSameTables(({ atFrr, atGobgp }) => {
      expect(atFrr).toEqual({});
      expect(Object.keys(atGobgp)).toHaveLength(3);
    });
    const peers = await ribtrail.sql(
      `SELECT router, state, last_down_reason FROM ribtrail.peers WHERE peer_address IN ($1, $2) ORDER BY router`,
      [FRR.address, GOBGP.address],
    );
    expect(peers).toMatchObject([
      { router: 'frr', state: 'down' },
      { router: 'gobgp', state: 'down', last_down_reason: expect.stringContaining('planned work') },
    ]);
  });

  it('agrees when the peer is back with other routes', async () => {
    await gobgp.gobgp('global rib add 192.0.2.192/26 nexthop 192.0.2.2 aspath 64496');
    await configureFrr(`no neighbor ${GOBGP.address} shutdown`);
    const own = await expectSameTables(({ atFrr, atGobgp }) => {
      expect(Object.keys(atFrr)).toHaveLength(4);
      expect(Object.keys(atGobgp)).toHaveLength(6);
    });
    if (!process.env.RIBTRAIL_TEST_CAPTURE) return;
    for (const router of ['frr', 'gobgp']) {
      writeFileSync(packagePath(`test/fixtures/${router}.bmp`), Buffer.concat(relays[router].recordings.at(-1)));
      writeFileSync(packagePath(`test/fixtures/${router}.json`), JSON.stringify(own[router]));
    }
  });
});
