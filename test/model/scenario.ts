import fc from 'fast-check';
import { expect } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { drainStep } from '../../consumer/upkeep/drain.js';
import { evpnRoute } from '../../protocol/encode/index.js';
import { Model } from './model.js';

// Few peers, routes and values, so that random steps keep hitting the same ones.
const peer = fc.constantFrom('192.0.2.1', '192.0.2.1', '2001:db8::2');
const where = fc.record({
  peer,
  rib: fc.constantFrom('adj-in-pre', 'adj-in-pre', 'adj-in-pre', 'adj-out-post'),
  family: fc.constantFrom('ipv4-unicast', 'ipv4-vpn', 'ipv4-vpn', 'ipv6-unicast', 'l2vpn-evpn'),
});
const routes = fc.uniqueArray(fc.nat(5), { minLength: 1, maxLength: 4 });
const step = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), on: fc.nat(3), ...fields }),
});

export const steps = fc.array(
  fc.oneof(
    step(40, 'announce', { where, routes, origin: fc.nat(1), med: fc.nat(1), label: fc.constantFrom(16, 16, 17) }),
    step(14, 'withdraw', { where, routes }),
    step(8, 'endOfRib', { where }),
    step(2, 'peerUp', { peer }),
    step(3, 'peerDown', { peer }),
    step(3, 'quiet'),
    step(3, 'open'),
    step(2, 'close'),
    step(10, 'endBatch'),
    step(4, 'commit'),
    step(3, 'repeatBatch', { which: fc.nat() }),
    step(1, 'restart'),
    step(2, 'drain'),
  ),
  { minLength: 1, maxLength: 200, size: 'max' },
);

/** An EVPN route's MAC address stands in for a prefix. */
function routeOf(family, number, label = 0) {
  if (family === 'l2vpn-evpn') {
    const mac = `00:00:5e:00:53:0${number >> 1}`;
    const nlri = evpnRoute({ type: 2, rd: '64500:7', mac, labelFields: [16 * label] });
    return { prefix: mac, rd: 7, pathId: number & 1, nlri };
  }
  if (family === 'ipv6-unicast') return { prefix: `2001:db8:${1 + (number >> 1)}::/48`, pathId: number & 1 };
  if (family === 'ipv4-vpn') return { prefix: `10.0.${number >> 1}.0/24`, rd: number & 1 };
  return { prefix: `10.0.0.0/${8 + 4 * number}` };
}

const spellRoute = ({ prefix, rd, pathId }) => `${rd === undefined ? '-' : `64500:${rd}`} ${prefix} ${pathId ?? '-'}`;

/**
 * Plays steps into the rig and the model alike. `snapshots` holds the model's routes after each step. `wait` and
 * `upkeep` are the caller's own steps, of which the second comes after a commit.
 */
export async function play(rig, router, steps, { wait, upkeep } = {}) {
  const model = new Model();
  const snapshots = [];
  const open = [];
  const sent = [];
  let opened = 0;
  // Only one connection has a batch open at a time, so that batches arrive in the order of the steps.
  let writing;
  const endBatch = () => {
    if (writing !== undefined) sent.push(writing.send().lastBatch);
    writing = undefined;
  };
  const connect = () => {
    endBatch();
    writing = Object.assign(rig.connect(router), { number: opened++ });
    model.open(writing.number, rig.clock);
    open.push(writing);
  };
  const speak = (on) => {
    if (open.length === 0) connect();
    const speaker = open.at(-1 - (on % open.length));
    if (speaker !== writing) endBatch();
    return (writing = speaker);
  };

  const actions = {
    announce({ on, where, routes, origin, med, label }) {
      const isEvpn = where.family === 'l2vpn-evpn';
      const labelled = isEvpn || where.family === 'ipv4-vpn';
      const all = routes.map((number) => ({
        ...routeOf(where.family, number, label),
        label: labelled ? label : undefined,
      }));
      const value = `64501 ${4200000000 + origin} ${med} ${labelled ? label : '-'}`;
      for (const list of isEvpn ? all.map((route) => [route]) : [all]) {
        const { number } = speak(on).announce(list, { asPath: [64501, 4200000000 + origin], med }, where);
        const valued = list.map((route) => [spellRoute(route), value]);
        model.announce(number, where, valued, rig.clock);
      }
    },
    withdraw({ on, where, routes }) {
      const list = routes.map((number) => routeOf(where.family, number));
      model.withdraw(speak(on).withdraw(list, where).number, where, list.map(spellRoute), rig.clock);
    },
    endOfRib: ({ on, where }) => model.endOfRib(speak(on).endOfRib(where).number, where, rig.clock),
    peerUp: ({ on, peer }) => model.peerUp(speak(on).peerUp(peer).number, peer, rig.clock),
    peerDown: ({ on, peer }) => model.peerDown(speak(on).peerDown(peer).number, peer, rig.clock),
    quiet: ({ on }) => model.quiet(speak(on).fallQuiet().number, rig.clock),
    open({ on }) {
      if (open.length === 3) actions.close({ on });
      connect();
    },
    close({ on }) {
      const speaker = speak(on).close();
      open.splice(open.indexOf(speaker), 1);
      model.close(speaker.number);
    },
    endBatch,
    commit() {
      endBatch();
      return rig.settled();
    },
    repeatBatch: ({ which }) => sent.length > 0 && rig.deliver(sent[which % sent.length]),
    restart: () => rig.restart(),
    drain: () => drainStep(rig.database, 2),
    wait,
    upkeep: () => actions.commit().then(() => upkeep({ model, snapshots })),
  };
  for (const step of steps) {
    await actions[step.kind](step);
    if (opened > 0) snapshots.push({ time: rig.clock, routes: model.routes() });
  }
  await actions.commit();
  return { model, snapshots };
}

const ROUTE = `host(peer_address), rib, family, rd, text(prefix), path_id, as_path, med, labels[1] as label`;

const EVPN_ROUTE = ROUTE.replace('text(prefix)', 'text(mac)');

export async function expectRoutes(rig, router, expected, time) {
  const at = time === undefined ? '' : `_at('${formatMicros(time)}')`;
  const select = (route, view) =>
    `select ${route}, ribtrail_store.micros(since), table_state from ribtrail.${view}${at} where router = $1`;
  const query = `${select(ROUTE, 'routes')} union all ${select(EVPN_ROUTE, 'evpn_routes')}`;
  expect((await rig.lines(query, [router])).sort(), `routes${at}`).toEqual(expected.toSorted());
}

export async function expectHistory(rig, router, expected) {
  const select = (route, view) =>
    `select ribtrail_store.micros(time), change, ${route} from ribtrail.${view} where router = $1`;
  const query = `${select(ROUTE, 'route_history')} union all ${select(EVPN_ROUTE, 'evpn_route_history')}`;
  expect((await rig.lines(query, [router])).sort()).toEqual(expected.toSorted());
}
