import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { proposeWatchList } from '../../alerts/propose-watch-list.js';
import { peerDown, peerUp } from '../../protocol/encode/index.js';
import { describeEachDatabase } from '../harness/database.js';
import { storeRpki } from '../harness/rpki.js';
import { AlertRig, announce, dump, loaded, many, MINUTE, post, TRANSIT, withdraw } from './rig.js';

const ORIGIN = 'watched-wrong-origin';
const SPECIFIC = 'watched-more-specific';
const IBGP = { address: '192.0.2.9', asn: 64500 };
const good = (prefix) => announce(TRANSIT, prefix, [3356, 100]);
const evil = (prefix, peer = TRANSIT) => announce(peer, prefix, [3356, 666]);

describeEachDatabase('rules on the watch list', (suite) => {
  const lab = new AlertRig(suite);
  const watch = (prefix, more = {}) => lab.watch({ prefix, origins: [100], ...more });

  it('raises nothing for a reconnect with an identical dump', async () => {
    watch('30.0.0.0/16', { upstreams: [3356] });
    const all = [good('30.0.0.0/16'), good(many(29, 300))];
    const first = lab.connect('same').send(dump(TRANSIT, ...all));
    await lab.inspect();
    expect(await lab.run()).toMatchObject({ failed: 0 });
    first.close();
    const second = lab.connect('same').send(peerUp(TRANSIT));
    for (const messages of [[], all, [loaded(TRANSIT)]]) {
      second.send(messages);
      await lab.run();
      expect(await lab.rig.lines('select summary from ribtrail.alert_history')).toEqual([]);
    }
  });

  it('reports a wrong origin that is there in a first load, before and after the index settles', async () => {
    watch('31.0.0.0/16');
    const router = lab.connect('first').send(peerUp(TRANSIT), evil(['31.0.0.0/16', '31.0.0.0/15', '31.1.0.0/16']));
    const firing = ['firing: Watched prefix 31.0.0.0/16 is announced by AS666; expected: 100'];
    expect(await lab.check(ORIGIN)).toEqual(firing);
    await lab.rig.finishUpkeep();
    expect(await lab.check(ORIGIN)).toEqual(firing);
    // Many routers send no End-of-RIB.
    router.send(good('31.0.0.0/16'));
    expect(await lab.check(ORIGIN)).toEqual([]);
    router.send(loaded(TRANSIT));
    expect(await lab.history(ORIGIN, '31.0')).toMatchObject([
      { state: 'resolved', evidence: { examples: ['first, peer 192.0.2.1, adj-in-pre: 3356 666'], peers: 1 } },
    ]);
  });

  const endings = {
    'a withdrawal': (prefix) => withdraw(TRANSIT, prefix),
    'the right route': good,
    'a Peer Down': () => peerDown(TRANSIT),
  };
  const blips = Object.keys(endings).flatMap((ending) =>
    ['in the index', 'in few deltas', 'in a first load'].map((where) => ({ ending, where })),
  );
  it.each(blips)('reports once a hijack ended between rounds by $ending, $where', async (blip) => {
    const prefix = `32.${blips.indexOf(blip)}.0.0/16`;
    watch(prefix);
    const router = lab.connect(prefix).send(peerUp(TRANSIT), blip.where === 'in a first load' ? [] : loaded(TRANSIT));
    await lab.rig.finishUpkeep();
    await lab.run(ORIGIN);
    await lab.database.transaction(async (client) => {
      await client.query("select pg_advisory_xact_lock(hashtext('ribtrail prefix index'))");
      if (blip.where === 'in a first load') router.send([0, 1, 2].map((n) => good(many(40 + n, 500))));
      router.send(evil(prefix), endings[blip.ending](prefix));
      if (blip.where !== 'in the index') await lab.run(ORIGIN);
    });
    await lab.rig.finishUpkeep();
    if (blip.where === 'in the index') await lab.run(ORIGIN);
    expect(await lab.history(ORIGIN, prefix)).toMatchObject([
      { state: 'firing', evidence: { gone_at: expect.any(String) } },
    ]);
    router.send(loaded(TRANSIT));
    await lab.run(ORIGIN);
    await lab.run(ORIGIN);
    expect(await lab.states(ORIGIN, prefix)).toEqual(['resolved']);
  });

  it('reports a short hijack that is committed long after newer records, and after a failed round', async () => {
    watch('33.0.0.0/16');
    const slow = lab.connect('slow', 40 * MINUTE).send(dump(TRANSIT, good('33.0.0.0/16')));
    slow.delayed = true;
    slow.send(evil('33.0.0.0/16'), good('33.0.0.0/16')).close();
    lab.connect('quick').send(dump(TRANSIT, good('33.0.0.0/16')));
    expect(await lab.check(ORIGIN)).toEqual([]);
    slow.arrive();
    await lab.rig.finishUpkeep();
    lab.settings.rules[ORIGIN] = { time_limit: 200 };
    await lab.database.transaction(async (client) => {
      await client.query('lock ribtrail_store.attribute_set');
      expect(await lab.run(ORIGIN)).toEqual({ ran: 1, failed: 1 });
    });
    lab.settings.rules = {};
    expect(await lab.check(ORIGIN)).toEqual([expect.stringMatching(/^firing: Watched prefix 33.0.0.0\/16/)]);
  });

  it('neither raises nor resolves on a stale or loading table', async () => {
    watch('34.0.0.0/16');
    const router = lab.connect('doubt').send(dump(TRANSIT, evil(['34.0.0.0/16', '34.1.0.0/16'])));
    await lab.run(ORIGIN);
    router.send(peerDown(TRANSIT), peerUp(TRANSIT), evil('34.1.0.0/16'));
    expect(await lab.check(ORIGIN)).toEqual([expect.stringMatching(/^firing\?: Watched prefix 34.0/)]);
    router.send(evil('34.0.0.0/16'), loaded(TRANSIT)).close();
    await lab.run(ORIGIN);
    lab.watch(...['34.0.0.0/16', '34.1.0.0/16'].map((prefix) => ({ prefix, origins: [100] })));
    expect(await lab.check(ORIGIN)).toEqual([expect.stringMatching(/^firing\?: Watched prefix 34.0/)]);
    const again = lab.connect('doubt').send(peerUp(TRANSIT), good('34.2.0.0/16'));
    expect(await lab.check(ORIGIN)).toHaveLength(1);
    again.send(loaded(TRANSIT));
    await lab.run(ORIGIN);
    expect(await lab.states(ORIGIN, ' 34.')).toEqual(['resolved']);
  });

  it('lets a ROA excuse another origin, and never a more-specific', async () => {
    await storeRpki(lab.database, {
      vrps: [
        ['35.0.0.0/16', 24, 100],
        ['35.0.0.0/16', 24, 200],
      ],
    });
    watch('35.0.0.0/16', { max_length: 17 });
    const router = lab
      .connect('roa')
      .send(dump(TRANSIT, announce(TRANSIT, '35.0.0.0/16', [3356, 200]), good('35.0.0.0/17')));
    expect([await lab.check(ORIGIN), await lab.check(SPECIFIC)]).toEqual([[], []]);
    router.send(good('35.0.255.0/24'), evil('35.0.128.0/17'));
    expect(await lab.check(SPECIFIC)).toEqual([
      'firing: Unexpected more-specific 35.0.255.0/24 of the watched 35.0.0.0/16, announced by AS100',
    ]);
    expect(await lab.check(ORIGIN)).toEqual([
      'firing: Watched prefix 35.0.128.0/17 is announced by AS666; expected: 100',
    ]);
    router.send(withdraw(TRANSIT, '35.0.255.0/24'));
    await lab.run(SPECIFIC);
    expect(await lab.states(SPECIFIC, ' 35.')).toEqual(['resolved']);
  });

  it('passes over internal and VPN more-specifics, but not an AS_SET or IPv6', async () => {
    lab.watch({ prefix: '36.0.0.0/16', origin: 64500 }, { prefix: '2a00:1::/32', origin: 'AS100' });
    const router = lab.connect('inside').send(dump(IBGP, announce(IBGP, ['36.0.0.0/16', '36.0.0.1/32'], [])));
    router.send(dump(TRANSIT, announce(TRANSIT, { prefix: '36.0.1.0/24', rd: '64500:1' }, [65001])));
    expect([await lab.check(ORIGIN), await lab.check(SPECIFIC)]).toEqual([[], []]);
    router.send(announce(TRANSIT, '36.0.2.0/24', '3356 {64500}'), evil('2a00:1:ffff::/48'));
    expect(await lab.check(SPECIFIC)).toEqual([
      'firing: Unexpected more-specific 2a00:1:ffff::/48 of the watched 2a00:1::/32, announced by AS666',
      'firing: Unexpected more-specific 36.0.2.0/24 of the watched 36.0.0.0/16, announced by AS_SET',
    ]);
  });

  it('watched-lost waits for tables that load or are stale', async () => {
    lab.watch({ prefix: '37.0.0.0/16', origin: 100 }, { prefix: '37.1.0.0/16', origin: 100, announced: false });
    const router = lab.connect('seen').send(peerUp(TRANSIT), good('37.2.0.0/16'));
    expect(await lab.check('watched-lost')).toEqual([]);
    router.send(good('37.0.0.0/16'), loaded(TRANSIT)).close();
    expect(await lab.check('watched-lost')).toEqual([]);
    const again = lab.connect('seen').send(dump(TRANSIT, good('37.2.0.0/16')));
    await lab.run('watched-lost');
    await lab.age('watched-lost', 2);
    expect(await lab.check('watched-lost')).toEqual(['firing: Watched prefix 37.0.0.0/16 is in no table']);
    again.send(good('37.0.0.0/16'));
    await lab.run('watched-lost');
    expect(await lab.states('watched-lost')).toEqual(['resolved']);
  });

  it('watched-lost believes a withdrawal over a router that was gone before it', async () => {
    watch('37.3.0.0/16');
    const [dead, alive] = ['dead', 'alive'].map((name) => lab.connect(name));
    for (const router of [dead, alive]) router.send(dump(TRANSIT, good('37.3.0.0/16')));
    await lab.rig.settled();
    alive.send(withdraw(TRANSIT, '37.3.0.0/16'));
    expect(await lab.check('watched-lost')).toEqual([]);
    // Its connection times out only after its neighbours have noticed.
    dead.close();
    expect(await lab.check('watched-lost')).toEqual(['pending: Watched prefix 37.3.0.0/16 is in no table']);
  });

  it('watched-rpki-invalid passes over what is private, held or withdrawn, but not our own route', async () => {
    const [own, held, vpn, plain] = [1, 2, 3, 4].map((n) => `38.${n}.0.0/16`);
    lab.watch(...[own, held, vpn, plain].map((prefix) => ({ prefix, origin: 100, announced: prefix !== held })));
    await storeRpki(lab.database, { vrps: [['38.0.0.0/8', 8, 0]] });
    const router = lab.connect('unsigned').send(dump(IBGP, announce(IBGP, [own, held], [])));
    router.send(dump(TRANSIT, good(plain), good({ prefix: vpn, rd: '64500:1' })));
    const firing = (prefix) => `firing: Watched prefix ${prefix} from AS100 is RPKI invalid-origin`;
    expect(await lab.check('watched-rpki-invalid')).toEqual([own, plain].map(firing));
    router.send(withdraw(TRANSIT, plain), withdraw(IBGP, [own, held]));
    expect(await lab.check('watched-rpki-invalid')).toEqual([]);
  });

  it('watched-rpki-invalid follows the ROAs, for our own announcement only', async () => {
    watch('38.0.0.0/16');
    await storeRpki(lab.database, { vrps: [['38.0.0.0/16', 16, 100]] });
    lab.connect('signed').send(dump(TRANSIT, good('38.0.0.0/16'), evil('38.0.1.0/24')));
    expect(await lab.check('watched-rpki-invalid')).toEqual([]);
    await storeRpki(lab.database, { vrps: [['38.0.0.0/15', 15, 100]] });
    expect(await lab.check('watched-rpki-invalid')).toEqual([
      'firing: Watched prefix 38.0.0.0/16 from AS100 is RPKI invalid-length',
    ]);
    await storeRpki(lab.database, { vrps: [['38.0.0.0/15', 16, 100]] });
    await lab.run('watched-rpki-invalid');
    expect(await lab.states('watched-rpki-invalid', '38.0.')).toEqual(['resolved']);
  });

  it('watched-upstream looks past prepends, and accepts a direct session', async () => {
    watch('39.0.0.0/16', { upstreams: [3356] });
    const direct = post({ address: '192.0.2.3', asn: 100 });
    const router = lab.connect('behind').send(dump(TRANSIT, announce(TRANSIT, '39.0.0.0/16', [3356, 100, 100])));
    router.send(dump(direct, announce(direct, '39.0.0.0/16', [100, 100])));
    expect(await lab.check('watched-upstream')).toEqual([]);
    router.send(announce(TRANSIT, '39.0.0.0/16', [3356, 666, 100, 100]));
    expect(await lab.check('watched-upstream')).toEqual([
      'firing: Watched prefix 39.0.0.0/16 is behind AS666; expected: 3356',
    ]);
    router.send(good('39.0.0.0/16'));
    await lab.run('watched-upstream');
    expect(await lab.states('watched-upstream')).toEqual(['resolved']);
  });

  it('finds an upstream only in a sequence', async () => {
    const paths = ['1 22 2 2', '2 2', '', '1 {2 3}', '1 {2 3} 4', '(65001) 4', '(65001) 3 4'];
    const found = await lab.rig.lines('select ribtrail.upstream_of(path) from unnest($1::text[]) path', [paths]);
    expect(found).toEqual(['22', '-', '-', '-', '-', '-', '3']);
  });

  it('proposes a watch list that raises only what it warns of', async () => {
    const router = lab
      .connect('proposal')
      .send(dump(TRANSIT, announce(TRANSIT, ['50.0.0.0/16', '50.0.1.0/24', '50.9.0.0/16'], [3356, 500])));
    router.send(
      announce(TRANSIT, '2a00:2::/32', [3356, 174, 500]),
      evil('50.0.2.0/24'),
      withdraw(TRANSIT, '50.9.0.0/16'),
    );
    await lab.rig.settled();
    const propose = (asn) => lab.database.withClient((client) => proposeWatchList(client, asn));
    const text = await propose(500);
    const { watch: entries } = parse(text).alerts;
    expect(entries).toEqual(
      ['50.0.0.0/16', '50.0.1.0/24', '2a00:2::/32'].map((prefix) => ({
        prefix,
        origins: [500],
        upstreams: [174, 3356],
      })),
    );
    expect(text).toContain("# - { prefix: '50.0.2.0/24', origins: [666] }");
    lab.watch(...entries);
    expect([await lab.check(ORIGIN), await lab.check(SPECIFIC, ' 50.')]).toEqual([
      [],
      [expect.stringContaining('50.0.2.0/24')],
    ]);
    expect(parse(await propose(64500)).alerts.watch).toEqual([{ prefix: '36.0.0.0/16', origins: [64500] }]);
    expect(await propose(501)).toBeUndefined();
  });
});
