import { expect, it } from 'vitest';
import { peerDown, peerUp } from '../../protocol/encode/index.js';
import { describeEachDatabase } from '../harness/database.js';
import { storeRpki } from '../harness/rpki.js';
import { AlertRig, announce, dump, loaded, post, TRANSIT, withdraw } from './rig.js';

/** RFC 9234 §4.1. */
const ROLES = { provider: 0, customer: 3, peer: 4 };
const upAs = (peer, role) =>
  peerUp(peer, { received: { extraCapabilities: [{ code: 9, value: Buffer.from([ROLES[role]]) }] } });
const neighbour = (host, asn) => ({ address: `192.0.2.${host}`, asn });
const sent = (peer) => ({ ...peer, rib: 'adj-out-post' });
const VRPS = [['60.0.0.0/16', 16, 100]];

describeEachDatabase('rules on routing policy', (suite) => {
  const lab = new AlertRig(suite);
  const inspected = async (rule, about) => {
    await lab.inspect();
    return lab.check(rule, about);
  };

  it('rpki-invalid gives one alert a peer, and none for what policy rejected', async () => {
    await storeRpki(lab.database, { vrps: VRPS });
    const invalid = (peer) => announce(peer, ['60.0.0.0/16', '60.0.1.0/24'], [peer.asn, 666]);
    const [strict, bare] = [neighbour(2, 174), neighbour(3, 1299)];
    const router = lab
      .connect('rov')
      .send(
        dump(post(TRANSIT), invalid(post(TRANSIT))),
        dump(sent(TRANSIT), announce(sent(TRANSIT), '60.0.2.0/24', [64500, 100])),
        dump(strict, invalid(strict)),
        dump(post(strict), announce(post(strict), '60.0.0.0/16', [174, 100])),
        dump(bare, invalid(bare)),
      );
    const check = () => lab.rig.finishUpkeep().then(() => lab.check('rpki-invalid'));
    expect(await check()).toEqual([expect.stringMatching(/^pending/), expect.stringMatching(/^pending/)]);
    await lab.age('rpki-invalid', 10);
    expect(await check()).toEqual([
      'firing: RPKI-invalid routes on rov, peer 192.0.2.1 (AS3356): 2 accepted, 1 sent',
      'firing: RPKI-invalid routes on rov, peer 192.0.2.3 (AS1299): 2 received (there is only a pre-policy view, so the router may reject them)',
    ]);
    expect((await lab.history('rpki-invalid', 'AS1299'))[0].evidence.examples).toEqual([
      '60.0.0.0/16 from AS666 is invalid-origin',
      '60.0.1.0/24 from AS666 is invalid-origin',
    ]);
    await lab.database.transaction(async (client) => {
      await client.query("select pg_advisory_xact_lock(hashtext('ribtrail prefix index'))");
      router.send(peerDown(bare), dump(bare, invalid(bare)));
      expect(await lab.check('rpki-invalid', 'AS1299')).toEqual([expect.stringMatching(/^firing\?/)]);
    });
    router.send(peerDown(bare), peerUp(bare), announce(bare, '61.0.0.0/16', [1299]));
    expect((await check())[1]).toMatch(/^firing\?/);
    router.send(loaded(bare));
    await check();
    expect(await lab.states('rpki-invalid', 'AS1299')).toEqual(['resolved']);
  });

  it('route-leak applies RFC 9234 §5 to a first load and to changes', async () => {
    const [customer, peer, provider] = [neighbour(4, 400), neighbour(5, 500), neighbour(6, 600)];
    const marked = (view, prefixes, otc) => announce(view, prefixes, [view.asn, 7], { otc });
    const leaked = ['62.0.0.0/16', '62.1.0.0/16', '62.2.0.0/16'];
    const router = lab
      .connect('otc')
      .send(
        [upAs(customer, 'customer'), marked(customer, leaked, 7), marked(customer, '62.3.0.0/16'), loaded(customer)],
        [upAs(peer, 'peer'), marked(peer, leaked, 500), loaded(peer)],
        [upAs(provider, 'provider'), marked(provider, leaked, 7), loaded(provider), loaded(sent(provider))],
        dump(TRANSIT, marked(TRANSIT, leaked, 7)),
      );
    expect(await inspected('route-leak')).toEqual([
      'firing: Leaked routes on otc, peer 192.0.2.4 (AS400, a customer): 3 received',
    ]);
    router.send(withdraw(customer, leaked[0]), marked(customer, leaked.slice(1)));
    router.send(marked(peer, leaked[0], 7), marked(sent(provider), leaked[0], 500));
    expect(await inspected('route-leak')).toEqual([
      'firing: Leaked routes on otc, peer 192.0.2.5 (AS500, a peer): 1 received',
      'firing: Leaked routes on otc, peer 192.0.2.6 (AS600, a provider): 1 sent',
    ]);
    expect(await lab.states('route-leak', 'AS400')).toEqual(['resolved']);
  });

  it('route-leak follows the ASPAs without any update', async () => {
    const customer = post(neighbour(7, 700));
    lab
      .connect('aspa')
      .send(upAs(customer, 'customer'), announce(customer, '63.0.0.0/16', [700, 701, 702]), loaded(customer));
    const withProviders = async (providers) => {
      await storeRpki(lab.database, { vrps: VRPS, aspas: { 702: [701], 701: providers } });
      return inspected('route-leak', 'on aspa');
    };
    expect(await withProviders([700])).toEqual([]);
    expect(await withProviders([174])).toEqual([
      'firing: Leaked routes on aspa, peer 192.0.2.7 (AS700, a customer): 1 accepted',
    ]);
    expect((await lab.history('route-leak', 'on aspa'))[0].evidence.examples).toEqual([
      '63.0.0.0/16 (700 701 702): AS700 is not a provider of AS701',
    ]);
    await withProviders([174, 700]);
    expect(await lab.states('route-leak', 'on aspa')).toEqual(['resolved']);
  });

  it('bogon-accepted passes over what was rejected, what is internal, and a neighbour with a private AS', async () => {
    const [view, internal, stub] = [post(TRANSIT), post(neighbour(9, 64500)), post(neighbour(8, 65001))];
    const router = lab
      .connect('bogons')
      .send(
        dump(TRANSIT, announce(TRANSIT, '10.0.0.0/8', [3356])),
        dump(view, announce(view, ['0.0.0.0/0', '11.0.0.0/8', '172.32.0.0/16'], [3356, 64495, 131072, 4199999999])),
        dump(internal, announce(internal, '10.1.0.0/16', [65002])),
        dump(stub, announce(stub, '64.0.0.0/16', [65001, 65001])),
      );
    expect(await inspected('bogon-accepted', 'on bogons')).toEqual([]);
    router.send(announce(view, '172.31.0.0/16', [3356]), announce(view, '64.1.0.0/16', '3356 {7 4200000000}'));
    await inspected('bogon-accepted');
    await lab.age('bogon-accepted', 10);
    expect(await lab.check('bogon-accepted', 'on bogons')).toEqual([
      'firing: Routes with a bogon prefix or AS on bogons, peer 192.0.2.1 (AS3356): 2 accepted',
    ]);
    expect((await lab.history('bogon-accepted', 'on bogons'))[0].evidence.examples).toEqual([
      '64.1.0.0/16 (3356 {7 4200000000}): its path has AS4200000000',
      '172.31.0.0/16 (3356): it is inside 172.16.0.0/12',
    ]);
    lab.settings.rules['bogon-accepted'] = { parameters: { except_as: 4200000000 } };
    router.send(withdraw(view, '172.31.0.0/16'));
    await inspected('bogon-accepted');
    expect(await lab.states('bogon-accepted', 'on bogons')).toEqual(['resolved']);
  });
});
