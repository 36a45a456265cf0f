import { expect, it } from 'vitest';
import { IPV4_UNICAST } from '../../protocol/bgp/family.js';
import { EMPTY, hex } from '../../protocol/encode/bytes.js';
import { DOWN, notification, peerDown, peerUp, routeMonitoring, statistics } from '../../protocol/encode/index.js';
import { rawUpdate } from '../../protocol/encode/update.js';
import { describeEachDatabase } from '../harness/database.js';
import { AlertRig, announce, dump, loaded, many, MINUTE, post, TRANSIT, withdraw } from './rig.js';

const other = (host) => ({ address: `192.0.2.${host}`, asn: 174 });
const table = (peer, prefixes) => dump(peer, announce(peer, prefixes, [peer.asn]));

describeEachDatabase('rules on sessions and tables', (suite) => {
  const lab = new AlertRig(suite);

  it('peer-down fires after five minutes, outlasts a reconnect, and resolves', async () => {
    const router = lab.connect('down', 6 * MINUTE).send(peerUp(TRANSIT), peerUp(other(2)));
    router.send(peerDown(TRANSIT, DOWN.remoteNotification, notification(6, 2, 'back at 04:00')));
    router.behindMs = 4 * MINUTE;
    router.send(peerDown(other(2)));
    expect(await lab.check('peer-down', 'of down')).toEqual([
      'firing: BGP peer 192.0.2.1 (AS3356) of down is down: closed by the peer with a NOTIFICATION: Cease: administrative shutdown: "back at 04:00"',
      'pending: BGP peer 192.0.2.2 (AS174) of down is down: closed by the peer without a NOTIFICATION',
    ]);
    router.send(peerUp(other(2))).close();
    const again = lab.connect('down');
    expect(await lab.check('peer-down', 'of down')).toEqual([expect.stringMatching(/^firing\?: BGP peer 192.0.2.1/)]);
    again.send(peerUp(TRANSIT));
    expect(await lab.check('peer-down', 'of down')).toEqual([]);
    expect(await lab.states('peer-down', 'of down')).toEqual(['resolved']);
  });

  it('peer-down passes over peers that we de-configured, but not those that de-configured us', async () => {
    lab
      .connect('gone', 6 * MINUTE)
      .send([2, 3, 4, 5, 6].map((host) => peerUp(other(host))))
      .send(peerDown(other(6), DOWN.localNotification, notification(6, 9, hex('06 03'))))
      .send(peerDown(other(2), DOWN.deconfigured), peerDown(other(3), DOWN.localNotification, notification(6, 3)))
      .send(peerDown(other(4)), peerDown(other(4), DOWN.deconfigured))
      .send(peerDown(other(5), DOWN.remoteNotification, notification(6, 3)));
    expect(await lab.check('peer-down', 'of gone')).toEqual([expect.stringMatching(/^firing: BGP peer 192.0.2.5/)]);
  });

  it("router-down fires, holds back the router's other alerts, and resolves", async () => {
    const flaps = Array.from({ length: 6 }, () => [peerUp(TRANSIT), peerDown(TRANSIT)]).flat();
    const router = lab.connect('lost', 7 * MINUTE).send(flaps);
    await lab.run('peer-down');
    router.close();
    lab.connect('blip', 4 * MINUTE).close();
    lab.connect('restarted', 60 * MINUTE).close('the collector stopped');
    lab.connect('revived', 60 * MINUTE).close('the database was restored from a backup');
    await lab.rig.query('update ribtrail_store.connection set applied_at = last_at');
    // A consumer that is catching up has read this close, and not yet whatever followed it.
    lab.connect('read late', 60 * MINUTE).close();
    expect(await lab.check('router-down')).toEqual([
      'pending: The BMP connection of blip is down: the router closed the connection',
      'firing: The BMP connection of lost is down: the router closed the connection',
      'pending: The BMP connection of read late is down: the router closed the connection',
      'pending: The BMP connection of restarted is down: the collector stopped',
      'pending: The BMP connection of revived is down: the database was restored from a backup',
    ]);
    expect(await lab.check('peer-flapping', 'of lost')).toEqual([]);
    expect(await lab.history('peer-down', 'of lost')).toMatchObject([{ state: 'firing', held_back: true }]);

    for (const name of ['lost', 'blip', 'read late', 'restarted', 'revived']) lab.connect(name);
    expect(await lab.check('router-down')).toEqual([]);
    expect(await lab.states('router-down')).toEqual(['resolved']);
    expect(await lab.check('peer-flapping', 'of lost')).toHaveLength(1);
  });

  it('peer-flapping counts six downs in an hour, and not five or their repeats', async () => {
    const flap = (peer) => [peerUp(peer), peerDown(peer), peerDown(post(peer))];
    const router = lab.connect('flaps', 61 * MINUTE).send(flap(TRANSIT));
    router.behindMs = 59 * MINUTE;
    for (let count = 0; count < 5; count++) router.send(flap(TRANSIT));
    expect(await lab.check('peer-flapping', 'of flaps')).toEqual([]);
    router.behindMs = 0;
    router.send(flap(TRANSIT));
    expect(await lab.check('peer-flapping', 'of flaps')).toEqual([
      'firing: BGP peer 192.0.2.1 (AS3356) of flaps went down 6 times in 1 hour',
    ]);
    lab.settings.rules['peer-flapping'] = { parameters: { within: '58 minutes' } };
    await lab.run('peer-flapping');
    expect(await lab.states('peer-flapping', 'of flaps')).toEqual(['resolved']);
  });

  it('prefix-count-swing sees a fall, and no first load, small change or new session', async () => {
    const router = lab.connect('swing').send(table(TRANSIT, many(20, 500)));
    router.send(withdraw(TRANSIT, many(20, 149)));
    expect(await lab.check('prefix-count-swing', 'of swing')).toEqual([]);
    router.send(withdraw(TRANSIT, many(20, 150)));
    expect(await lab.check('prefix-count-swing', 'of swing')).toEqual([
      'firing: The ipv4-unicast adj-in-pre table of swing, peer 192.0.2.1, went from 500 to 350 routes',
    ]);
    router.send(announce(TRANSIT, many(20, 150), [3356]));
    await lab.run('prefix-count-swing');
    router.send(withdraw(TRANSIT, many(20, 500)), peerDown(TRANSIT), table(TRANSIT, many(20, 500)));
    await lab.run('prefix-count-swing');
    expect(await lab.states('prefix-count-swing', 'of swing')).toEqual(['resolved']);
  });

  it('churn-storm counts one view of a peer, and no first load', async () => {
    lab.settings.rules['churn-storm'] = { parameters: { more_than: 300 } };
    const change = (med) => [TRANSIT, post(TRANSIT)].map((view) => announce(view, many(21, 100), [3356], { med }));
    const router = lab
      .connect('storm', 2 * MINUTE)
      .send(table(TRANSIT, many(21, 500)), table(post(TRANSIT), many(21, 500)));
    router.send(change(1), change(2), change(3));
    expect(await lab.check('churn-storm', 'of storm')).toEqual([]);
    router.send(change(4));
    expect(await lab.check('churn-storm', 'of storm')).toEqual([
      'firing: Peer 192.0.2.1 (AS3356) of storm changed 400 routes in 5 minutes',
    ]);
    lab.settings.rules['churn-storm'] = { parameters: { more_than: 300, within: '1 minute' } };
    expect(await lab.check('churn-storm', 'of storm')).toHaveLength(1);
    await lab.age('churn-storm', 5);
    await lab.run('churn-storm');
    expect(await lab.states('churn-storm', 'of storm')).toEqual(['resolved']);
  });

  it("count-mismatch compares with the router's statistics", async () => {
    const counts = (peer, value) => statistics(peer, [{ type: 9, family: IPV4_UNICAST, value }]);
    const router = lab.connect('counts').send(table(TRANSIT, many(22, 100)), table(post(other(2)), many(22, 100)));
    router.send(peerUp(other(3)), announce(other(3), many(22, 5), [174]));
    router.send(counts(TRANSIT, 109), statistics(other(2), [{ type: 7, value: 500 }]), counts(other(3), 500));
    expect(await lab.check('count-mismatch')).toEqual([]);
    router.send(counts(TRANSIT, 110));
    await lab.run('count-mismatch');
    await lab.age('count-mismatch', 15);
    expect(await lab.check('count-mismatch')).toEqual([
      'firing: counts counts other routes than it has reported for peer 192.0.2.1: 110 for ipv4-unicast, against 100 in adj-in-pre',
    ]);
    router.send(counts(TRANSIT, 100));
    await lab.run('count-mismatch');
    expect(await lab.states('count-mismatch')).toEqual(['resolved']);
  });

  it('count-mismatch passes over a report that was right at its time, and not one that was wrong', async () => {
    const counts = (peer, value) => statistics(peer, [{ type: 7, value }]);
    const peers = [TRANSIT, other(2)];
    const router = lab.connect('hourly', 30 * MINUTE).send(...peers.map((peer) => table(peer, many(24, 100))));
    router.send(counts(TRANSIT, 100), counts(other(2), 200));
    router.behindMs = 20 * MINUTE;
    router.send(peers.map((peer) => announce(peer, many(24, 150), [peer.asn])));
    expect(await lab.check('count-mismatch', 'hourly')).toEqual([expect.stringMatching(/^pending: .* peer 192.0.2.2/)]);
  });

  it('table-incomplete fires after ten minutes, and ends with a clean dump', async () => {
    const undecodable = (peer) => routeMonitoring(peer, rawUpdate(EMPTY, EMPTY, hex('21 c000020100')));
    const router = lab.connect('holes', 11 * MINUTE).send(table(TRANSIT, many(23, 2)), table(other(2), many(23, 2)));
    router.send(undecodable(TRANSIT));
    router.behindMs = 9 * MINUTE;
    router.send(undecodable(other(2)));
    expect(await lab.check('table-incomplete')).toEqual([
      'firing: Tables of holes, peer 192.0.2.1, are incomplete: adj-in-pre ipv4-unicast',
      expect.stringMatching(/^pending/),
    ]);
    router.close();
    lab.connect('holes').send(table(TRANSIT, many(23, 2)), peerUp(other(2)), loaded(other(2)));
    await lab.run('table-incomplete');
    expect(await lab.states('table-incomplete')).toEqual(['resolved']);
  });

  it('consumer-lag needs no consumer, and a peer that may be up again raises nothing', () =>
    lab.withSilenceLimit(async () => {
      const router = lab.connect('behind', 6 * MINUTE).send(peerUp(TRANSIT), peerDown(TRANSIT));
      lab.connect('timely');
      router.delayed = true;
      router.behindMs = 0;
      router.send(peerUp(TRANSIT));
      await lab.run('consumer-lag');
      await lab.age('consumer-lag', 2);
      expect(await lab.check('consumer-lag', 'for behind')).toEqual([expect.stringMatching(/^firing: Nothing newer/)]);
      expect(await lab.history('consumer-lag', 'for timely')).toEqual([]);
      expect(await lab.check('peer-down', 'of behind')).toEqual([]);
      router.arrive();
      await lab.run('consumer-lag');
      expect(await lab.states('consumer-lag', 'for behind')).toEqual(['resolved']);
    }));
});
