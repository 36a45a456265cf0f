import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../harness/database.js';
import { QUIET_MS, Rig } from './rig.js';

const [A, B, C] = ['10.0.1.0/24', '10.0.2.0/24', '10.0.3.0/24'];
const many = (count, from = 0) =>
  Array.from({ length: count }, (_, n) => `11.${(from + n) >> 8}.${(from + n) & 255}.0/24`);

describeEachDatabase('dumps and doubt', ({ createDatabase }) => {
  let rig;
  let router;
  beforeAll(async () => void (rig = await Rig.start(await createDatabase())));
  afterAll(() => rig.stop());
  beforeEach(({ task }) => void (router = task.name));

  const select = (columns, view, order) =>
    rig.lines(`select ${columns} from ribtrail.${view} where router = $1 order by ${order}`, [router]);
  const routes = () => select('prefix, table_state', 'routes', 'prefix');
  const history = () => select('change, prefix, cause', 'route_history', 'time, prefix');
  const states = () => select('state', 'tables', 'peer_address, rib, family');
  const leaveStale = (prefixes) => rig.connect(router).peerUp().announce(prefixes).endOfRib().close().send();

  describe('after a reconnect', () => {
    it('keeps unchanged routes as they were and withdraws the rest at End-of-RIB', async () => {
      leaveStale([A, B]);
      expect(await routes()).toEqual([`${A} stale`, `${B} stale`]);
      const again = rig.connect(router).peerUp().announce([A, C]).send();
      expect(await routes()).toEqual([`${A} loading`, `${B} loading`, `${C} loading`]);
      again.endOfRib().send();
      expect(await routes()).toEqual([`${A} live`, `${C} live`]);
      expect(await history()).toEqual([
        `announce ${A} -`,
        `announce ${B} -`,
        `announce ${C} -`,
        `withdraw ${B} missing from a new dump`,
      ]);
      expect(await select('state', 'table_states', 'time')).toEqual(['loading', 'live', 'stale', 'loading', 'live']);
      expect(await select('repeated_announcements', 'tables', '1')).toEqual(['1']);
    });

    it('takes another AS at the same address for a new session, and leaves the past its own AS', async () => {
      leaveStale([A]);
      const again = rig.connect(router);
      again.peerInfo().as = 64502;
      again.peerUp().announce([A]).endOfRib().send();
      expect(await select('change, prefix, peer_as', 'route_history', 'time')).toEqual([
        `announce ${A} 64501`,
        `peer-down ${A} 64501`,
        `announce ${A} 64502`,
      ]);
      expect(await select('peer_as, table_state', 'routes', 'prefix')).toEqual(['64502 live']);
    });

    it('reconciles a large table across a consumer restart', async () => {
      leaveStale(many(6000));
      const again = rig.connect(router).announce(many(3000)).send();
      await rig.restart();
      again.announce(many(3000, 3500)).endOfRib().send();
      const counts = 'select change, count(*) from ribtrail.route_history where router = $1 group by 1 order by 1';
      expect(await rig.lines(counts, [router])).toEqual(['announce 6500', 'withdraw 500']);
      expect(await routes()).toEqual([...many(3000), ...many(3000, 3500)].map((prefix) => `${prefix} live`));
    });

    it('ends a dump without End-of-RIB by the listening clock, which churn does not hold off', async () => {
      leaveStale([A, B]);
      const again = rig.connect(router).announce([A]).heartbeat();
      rig.tick(10 * QUIET_MS * 1000);
      for (let beat = 1; beat < QUIET_MS / 5000; beat++) {
        again
          .announce([A])
          .announce([C], { med: beat })
          .announce(many(3, 3 * beat))
          .heartbeat();
      }
      again.send();
      expect(await routes()).toContain(`${B} loading`);
      again.heartbeat().send();
      expect((await routes()).slice(0, 2)).toEqual([`${A} live`, `${C} live`]);
    });

    it('waits for a dump however slow, in any table of the connection', async () => {
      const post = { rib: 'adj-in-post' };
      rig.connect(router).announce([A, B]).announce(many(5), {}, post).close().send();
      const again = rig.connect(router).announce([A]);
      for (const prefix of many(5))
        again
          .announce([prefix], {}, post)
          .heartbeat()
          .heartbeat(QUIET_MS - 10_000);
      again.announce([B]).fallQuiet().send();
      expect(await states()).toEqual(['live', 'live']);
      expect((await history()).filter((line) => !line.startsWith('announce'))).toEqual([]);
    });

    it('waits while routes arrive at the pace of a dump, changed or new', async () => {
      leaveStale([A]);
      const again = rig.connect(router);
      for (let beat = 0; beat < 20; beat++) again.announce(many(100, 100 * beat)).heartbeat();
      again.send();
      expect(await routes()).toContain(`${A} loading`);
    });

    it('is not held off by a flapping peer', async () => {
      leaveStale([A, B]);
      const again = rig.connect(router).announce([A]);
      const peer = '192.0.2.9';
      for (let beat = 0; beat < 14; beat++) again.peerUp(peer).announce([C], {}, { peer }).peerDown(peer).heartbeat();
      again.send();
      expect(await routes()).toEqual([`${A} live`]);
    });

    it('takes down a peer that is not reported again', async () => {
      leaveStale([A]);
      rig.connect(router).peerUp('192.0.2.9').fallQuiet().send();
      expect(await select('peer_address, state, last_down_reason', 'peers', '1')).toEqual([
        '192.0.2.1 down not reported after reconnect',
        '192.0.2.9 up -',
      ]);
      expect(await history()).toEqual([`announce ${A} -`, `peer-down ${A} -`]);
    });

    it('makes the older connection dump again when the owner closes first', async () => {
      const older = rig.connect(router).announce([A]).endOfRib().send();
      const newer = rig.connect(router).announce([A]).endOfRib().send();
      const ignoredBefore = await rig.metric('skipped_total', { reason: 'route-from-older-connection' });
      older.announce([B, C]).peerDown().send();
      expect(await routes()).toEqual([`${A} live`]);
      expect(await rig.metric('skipped_total', { reason: 'route-from-older-connection' })).toBe(ignoredBefore + 2);
      expect(rig.redumps).not.toContain(older.id);
      newer.close().send();
      expect(await routes()).toEqual([`${A} stale`]);
      await expect.poll(() => rig.redumps, { timeout: 20_000 }).toContain(older.id);
    });
  });

  describe('after a loss', () => {
    it('is incomplete from a gap until a whole new dump, and asks for one', async () => {
      const first = rig.connect(router).announce([A, B]).endOfRib().send();
      first.withdraw([B]).lose().announce([C], {}, { rib: 'adj-in-post' }).fallQuiet().send();
      expect(await states()).toEqual(['incomplete', 'incomplete']);
      await expect.poll(() => rig.redumps, { timeout: 20_000 }).toContain(first.id);
      first.close().send();
      const second = rig.connect(router).announce([A]).send();
      expect(await states()).toEqual(['incomplete', 'incomplete']);
      second.endOfRib().fallQuiet().send();
      expect(await routes()).toEqual([`${A} live`]);
    });

    it('withdraws nothing at the end of a dump that had a gap', async () => {
      leaveStale([A, B]);
      rig.connect(router).announce([A]).send().announce([B]).lose().endOfRib().fallQuiet().send();
      expect(await routes()).toEqual([`${A} incomplete`, `${B} incomplete`]);
    });

    it('counts a connection first heard of in mid-stream as a gap', async () => {
      rig.connect(router).announce([A]).lose().announce([B]).endOfRib().send();
      expect(await routes()).toEqual([`${B} incomplete`]);
    });

    it('doubts only the table of an undecodable UPDATE, even one that comes later, until the peer returns', async () => {
      const speaker = rig.connect(router).undecodable().undecodable({}, null);
      speaker.announce([A]).announce([A], {}, { rib: 'adj-in-post' }).fallQuiet().send();
      expect(await select('rib, state', 'tables', '1')).toEqual(['adj-in-post live', 'adj-in-pre incomplete']);
      expect(await select("reason, count, encode(sample, 'hex')", 'undecodable_messages', '1')).toEqual([
        'prefix-too-long 2 ff',
      ]);
      speaker.peerDown().peerUp().announce([A]).endOfRib().send();
      expect(await states()).toEqual(['live']);
    });
  });

  it('keeps arrival order when the clock steps back, with the router time beside it', async () => {
    const speaker = rig.connect(router).announce([A], { med: 1 }, { routerTime: 1_000_000 });
    const now = rig.clock;
    rig.tick(-600_000_000);
    speaker.announce([A], { med: 2 }, { routerTime: 4_102_444_800_000_001 }).withdraw([A]).send();
    rig.clock = now + 1000;
    expect(await select("change, med, (router_time at time zone 'UTC')::text", 'route_history', 'time')).toEqual([
      'announce 1 1970-01-01 00:00:01',
      'update 2 2100-01-01 00:00:00.000001',
      'withdraw 2 -',
    ]);
  });

  it('finds the longest match of each table and RD, before the prefix index has settled and after', async () => {
    const vpn = [
      { prefix: '172.16.0.0/12', rd: 1 },
      { prefix: '172.16.5.0/24', rd: 2 },
    ];
    const speaker = rig.connect(router).announce(['0.0.0.0/0', '172.16.0.0/16', '172.16.6.0/24']);
    speaker.announce(['0.0.0.0/0'], {}, { rib: 'adj-in-post' }).announce(vpn, {}, { family: 'ipv4-vpn' }).send();
    const expected = ['adj-in-post - 0.0.0.0/0', 'adj-in-pre 64500:1 172.16.0.0/12'];
    expected.push('adj-in-pre 64500:2 172.16.5.0/24', 'adj-in-pre - 172.16.0.0/16');
    expect(await select('rib, rd, prefix', "lookup('172.16.5.9')", '1, 2')).toEqual(expected);
    await rig.finishUpkeep();
    expect(await select('rib, rd, prefix', "lookup('172.16.5.9')", '1, 2')).toEqual(expected);
  });
});
