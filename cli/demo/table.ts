/** Made-up Internet tables with the shape of real ones, as measured in RIPE RIS and RouteViews data. */
import type { Prefix } from '../../protocol/address.js';
import { IPV4_UNICAST, IPV6_UNICAST, type Family } from '../../protocol/bgp/family.js';
import type { AttributesSpec } from '../../protocol/encode/attributes.js';
import { peerHeader, routeMonitoring, type PeerSpec } from '../../protocol/encode/bmp.js';
import { endOfRib } from '../../protocol/encode/update.js';
import { Random, type Quantiles } from './random.js';

export interface TableOptions {
  readonly seed: number;
  /** How many distinct prefixes of each. */
  readonly ipv4: number;
  readonly ipv6: number;
}

/** Prefixes that one AS announces alike, and that therefore travel in one UPDATE. */
export interface PrefixGroup {
  readonly id: number;
  readonly family: Family;
  readonly originAs: number;
  readonly prefixes: readonly Prefix[];
}

/** Half of all UPDATEs carry one prefix, and the mean is 6.4. */
const GROUP_SIZES: Quantiles = [
  [0, 1],
  [0.496, 1],
  [0.496, 2],
  [0.78, 4.5],
  [0.9, 10],
  [0.97, 29],
  [0.99, 79],
  [0.999, 330],
  [1, 1000],
];
const IPV4_LENGTHS = {
  14: 0.1,
  15: 0.2,
  16: 2.3,
  17: 1.3,
  18: 2.2,
  19: 4.4,
  20: 6.4,
  21: 6.8,
  22: 11,
  23: 9.4,
  24: 55.9,
};
const IPV6_LENGTHS = { 29: 2, 30: 2, 31: 1.2, 32: 41.9, 33: 2.4, 36: 4.1, 40: 2.6, 42: 1.2, 44: 2.4, 48: 40.2 };
const PATH_LENGTHS = { 2: 5, 3: 29, 4: 33, 5: 16.5, 6: 7.5, 7: 3.5, 8: 2, 9: 1.2, 11: 1.2, 13: 0.7, 20: 0.4 };
const COMMUNITY_COUNTS = { 0: 51.1, 1: 11.4, 2: 7, 3: 5, 4: 6, 5: 6, 6: 5, 8: 4.5, 10: 2.7, 13: 1, 30: 0.3 };
/** So that an UPDATE stays within 4,096 bytes. */
const MAX_GROUP = { ipv4: 900, ipv6: 500 };
const PREFIXES_PER_ORIGIN = 12;
const TRANSIT_NETWORKS = 400;
/** First octets with special-purpose space in them (RFC 6890), left out whole. */
const SPECIAL_OCTETS = new Set([0, 10, 100, 127, 169, 172, 192, 198, 203]);

/** A public AS number for each position, a third of them four octets wide. */
function publicAs(position: number): number {
  const asn = position % 3 === 2 ? 131_072 + ((position * 7919) % 270_001) : 1 + ((position * 7919) % 63_997);
  return asn === 23456 ? 63_999 : asn;
}

/** Hands out each prefix of a length once, in scattered runs of neighbours. */
class PrefixPool {
  readonly #taken = new Map<number, number>();

  constructor(
    private readonly ipv6: boolean,
    private readonly offset: number,
  ) {}

  take(length: number): Prefix {
    // IPv6 prefixes lie in 2400::/6, which holds most of the allocated space.
    const runs = 2 ** (length - (this.ipv6 ? 6 : 0)) / 8;
    for (let count = this.#taken.get(length) ?? 0; count < runs * 8; count++) {
      // An odd multiplier permutes a power-of-two range.
      const run = (Math.floor(count / 8) * 2_654_435_761 + this.offset + length * 40_503) % runs;
      const leading = (run * 8 + (count % 8)) * 2 ** (48 - length) + (this.ipv6 ? 0x2400 * 2 ** 32 : 0);
      const octet = Math.floor(leading / 2 ** 40);
      if (!this.ipv6 && (octet >= 224 || SPECIAL_OCTETS.has(octet))) continue;
      this.#taken.set(length, count + 1);
      const address = Buffer.allocUnsafe(16).fill(0);
      address.writeUIntBE(leading, 0, 6);
      return { address: this.ipv6 ? address : address.subarray(0, 4), length };
    }
    this.#taken.set(length, Infinity);
    if (length >= (this.ipv6 ? 48 : 24)) throw new RangeError('the address space is used up');
    return this.take(length + 1);
  }
}

/** The same options give the same groups. No prefix comes twice. Memory does not grow with the table. */
export function* prefixGroups(options: TableOptions): Generator<PrefixGroup> {
  const random = new Random(options.seed);
  const origins = Math.ceil((options.ipv4 + options.ipv6) / PREFIXES_PER_ORIGIN);
  let id = 0;
  for (const version of ['ipv4', 'ipv6'] as const) {
    const ipv6 = version === 'ipv6';
    const pool = new PrefixPool(ipv6, random.below(2 ** 30));
    for (let left = options[version]; left > 0;) {
      const size = Math.min(left, MAX_GROUP[version], random.quantile(GROUP_SIZES));
      const prefixes = Array.from({ length: size }, () =>
        pool.take(random.weighted(ipv6 ? IPV6_LENGTHS : IPV4_LENGTHS)),
      );
      const originAs = publicAs(TRANSIT_NETWORKS + random.below(origins));
      yield { id: id++, family: ipv6 ? IPV6_UNICAST : IPV4_UNICAST, originAs, prefixes };
      left -= size;
    }
  }
}

export interface Path extends AttributesSpec {
  asPath: number[];
}

/** How a neighbour AS reaches a group. Another `variant` is another path, as after a routing change. */
export function pathVia(neighbourAs: number, group: PrefixGroup, variant = 0): Path {
  const random = new Random(neighbourAs, group.id, group.originAs, variant);
  const length = random.weighted(PATH_LENGTHS);
  // Long paths are long through prepending, and a few large carriers are on most paths.
  const hops = Math.min(length - 2, 3 + random.below(3));
  const transit = new Set<number>();
  while (transit.size < hops) transit.add(publicAs(Math.floor(TRANSIT_NETWORKS * random.fraction() ** 3)));
  transit.delete(group.originAs);
  const asPath = [neighbourAs, ...transit];
  while (asPath.length < length) asPath.push(group.originAs);

  const taggers = asPath.filter((asn) => asn <= 0xffff);
  const count = taggers.length === 0 ? 0 : random.weighted(COMMUNITY_COUNTS);
  const communities = Array.from(
    { length: count },
    (_, index) => `${random.pick(taggers)}:${100 * (index + 1) + random.below(20)}`,
  );
  const path: Path = { origin: random.chance(0.88) ? 'igp' : 'incomplete', asPath, communities };
  if (random.chance(0.3)) path.med = 10 * random.below(20);
  if (random.chance(0.05)) path.largeCommunities = [`${neighbourAs}:1:${random.below(50)}`];
  if (random.chance(0.06)) {
    path.atomicAggregate = true;
    path.aggregator = `${group.originAs} 10.${random.below(256)}.0.1`;
  }
  return path;
}

export interface FeedOptions {
  readonly variant?: number;
  /** Default: addresses from the documentation ranges. */
  readonly nextHops?: { readonly ipv4: string; readonly ipv6: string };
}

/** The Route Monitoring messages of one peer's dump of a table, with an End-of-RIB for each family in it. */
export function* tableDump(
  peer: PeerSpec,
  groups: Iterable<PrefixGroup>,
  options: FeedOptions = {},
): Generator<Buffer> {
  const { variant, nextHops = { ipv4: '192.0.2.1', ipv6: '2001:db8::1' } } = options;
  const header = peerHeader(peer);
  const families = new Set<Family>();
  for (const group of groups) {
    const { family, prefixes } = group;
    families.add(family);
    yield routeMonitoring(header, {
      ...pathVia(peer.asn, group, variant),
      family,
      twoByteAs: peer.twoByteAs,
      nextHop: family === IPV6_UNICAST ? nextHops.ipv6 : nextHops.ipv4,
      announce: prefixes.map((prefix) => ({ prefix })),
    });
  }
  for (const family of families) yield routeMonitoring(header, endOfRib(family));
}
