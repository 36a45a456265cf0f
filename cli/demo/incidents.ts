import { formatPrefix } from '../../protocol/address.js';
import { COMMUNITIES } from '../../protocol/bgp/attribute-types.js';
import { IPV4_UNICAST } from '../../protocol/bgp/family.js';
import { notification } from '../../protocol/encode/bgp.js';
import { EMPTY, hex } from '../../protocol/encode/bytes.js';
import { rawUpdate } from '../../protocol/encode/update.js';
import {
  CUSTOMER_AS,
  CUSTOMER_PREFIXES,
  learned,
  OWN_AS,
  OWN_PREFIXES,
  single,
  TRANSIT_A_AS,
  type Network,
} from './network.js';
import type { Announcement, Neighbour, SimulatedRouter } from './router.js';
import { EDGES, igpLink, station } from './services.js';

/** Something that goes wrong, on the router that has `neighbour`, from one second of each round to another. */
export interface Incident {
  readonly kind:
    | 'hijack'
    | 'more-specific'
    | 'leak'
    | 'bogon'
    | 'malformed'
    | 'flap'
    | 'undecodable'
    | 'reconnect'
    | 'link-down'
    | 'mac-move';
  readonly from: number;
  readonly until: number;
  readonly description: string;
  readonly neighbour: Neighbour;
  /** The route that should not be there. */
  readonly route?: Announcement;
  readonly begin?: (router: SimulatedRouter) => Iterable<Buffer>;
  readonly end?: (router: SimulatedRouter) => Iterable<Buffer>;
}

export const ROUND_SECONDS = 120;
export const HIJACKER_AS = 64511;
export const MORE_SPECIFIC = '203.0.113.128/25';
export const BOGON = '10.66.0.0/16';

const CEASE = 6;
const ADMINISTRATIVE_RESET = 4;
/** A prefix of 33 bits, after which nothing can be delimited. */
const UNDECODABLE = rawUpdate(EMPTY, EMPTY, hex('21 c000020100'));

export function listIncidents({ neighbours, groups }: Network): Incident[] {
  const { transitA, transitB, ixPeer, customer, core } = neighbours;
  const leaked = groups.find(({ family, prefixes }) => family === IPV4_UNICAST && prefixes.length > 1) ?? groups[0];
  const [example] = leaked?.prefixes ?? [];
  if (!leaked || !example) throw new RangeError('the network has no routes');
  const upstream = learned(transitA, leaked);

  const announcing = (
    neighbour: Neighbour,
    route: Announcement,
  ): Pick<Incident, 'neighbour' | 'route' | 'begin' | 'end'> => {
    let before: Announcement | undefined;
    return {
      neighbour,
      route,
      begin(router) {
        before = router.route(neighbour, route.key);
        return router.change(neighbour, route.key, route);
      },
      end: (router) => router.change(neighbour, route.key, before),
    };
  };

  let moves = 0;
  function* moveStation(router: SimulatedRouter, from: number, to: number): Generator<Buffer> {
    const moved = station(OWN_AS, 1, to, ++moves);
    yield* router.change(core, moved.key, moved);
    yield* router.change(core, station(OWN_AS, 1, from).key);
  }

  return [
    {
      kind: 'more-specific',
      from: 3,
      until: 45,
      description: `AS${HIJACKER_AS} announces ${MORE_SPECIFIC}, inside AS${OWN_AS}'s own ${OWN_PREFIXES[0]}`,
      ...announcing(transitA, single(MORE_SPECIFIC, [transitA.asn, HIJACKER_AS], transitA.address)),
    },
    {
      kind: 'hijack',
      from: 6,
      until: 40,
      description: `AS${HIJACKER_AS} hijacks the customer's ${CUSTOMER_PREFIXES[0]}`,
      ...announcing(transitA, single(CUSTOMER_PREFIXES[0], [transitA.asn, HIJACKER_AS], transitA.address)),
    },
    {
      kind: 'leak',
      from: 10,
      until: 50,
      description: `The customer AS${CUSTOMER_AS} leaks ${formatPrefix(example)} and more from its other provider, with OTC set`,
      ...announcing(customer, {
        ...upstream,
        asPath: [CUSTOMER_AS, ...upstream.asPath],
        nextHop: customer.address,
        otc: TRANSIT_A_AS,
      }),
    },
    {
      kind: 'bogon',
      from: 14,
      until: 55,
      description: `AS${transitB.asn} announces the bogon ${BOGON}, which policy rejects`,
      ...announcing(transitB, single(BOGON, [transitB.asn, 65_010], transitB.address)),
    },
    {
      kind: 'malformed',
      from: 18,
      until: 60,
      description: `The customer's ${CUSTOMER_PREFIXES[0]} comes with a malformed COMMUNITIES attribute`,
      ...announcing(customer, {
        ...single(CUSTOMER_PREFIXES[0], [CUSTOMER_AS], customer.address),
        extraAttributes: [{ type: COMMUNITIES, value: hex('fbfe00') }],
      }),
    },
    {
      kind: 'flap',
      from: 24,
      until: 34,
      description: `The session with ${ixPeer.address} (AS${ixPeer.asn}) is down`,
      neighbour: ixPeer,
      begin: (router) => router.sessionDown(ixPeer, notification(CEASE, ADMINISTRATIVE_RESET, 'Line card swap')),
      end: (router) => router.sessionUp(ixPeer),
    },
    {
      kind: 'mac-move',
      from: 28,
      until: 70,
      description: 'The EVPN station 00:00:5e:00:53:01 moves from pe1.lon to pe2.par',
      neighbour: core,
      begin: (router) => moveStation(router, EDGES[0], EDGES[1]),
      end: (router) => moveStation(router, EDGES[1], EDGES[0]),
    },
    {
      kind: 'link-down',
      from: 38,
      until: 58,
      description: 'The IS-IS link between core1.ams and core2.fra is down',
      neighbour: core,
      begin: (router) => igpLink(OWN_AS, 0).flatMap(({ key }) => [...router.change(core, key)]),
      end: (router) => igpLink(OWN_AS, 0).flatMap((link) => [...router.change(core, link.key, link)]),
    },
    {
      kind: 'undecodable',
      from: 65,
      until: 90,
      description: `An UPDATE from ${transitB.address} cannot be decoded, so its table is incomplete`,
      neighbour: transitB,
      begin: (router) => router.relay(transitB, UNDECODABLE),
    },
    {
      kind: 'reconnect',
      from: 80,
      until: 90,
      description: 'The BMP connection is lost, so the tables are stale',
      neighbour: transitB,
    },
  ];
}
