/** The demo's ISP. Its own and its neighbours' numbers are all from the documentation ranges (RFC 5398, 5737, 3849). */
import { formatPrefix, parsePrefix } from '../../protocol/address.js';
import * as families from '../../protocol/bgp/family.js';
import { IPV4_UNICAST, IPV6_UNICAST, type Family } from '../../protocol/bgp/family.js';
import type { RouteSpec } from '../../protocol/encode/update.js';
import type { Announcement, Neighbour, RouterSpec } from './router.js';
import { SERVICE_FAMILIES, serviceRoutes } from './services.js';
import { pathVia, prefixGroups, type PrefixGroup } from './table.js';

export const OWN_AS = 64500;
export const OWN_PREFIXES = ['203.0.113.0/24', '2001:db8:100::/40'] as const;
export const CUSTOMER_AS = 64510;
export const CUSTOMER_PREFIXES = ['198.51.100.0/24', '2001:db8:200::/48'] as const;
export const TRANSIT_A_AS = 64501;
export const TRANSIT_B_AS = 64502;
export const IX_PEER_AS = 64503;

/** Who rightfully announces what. Whatever else the routers report in their global tables is an incident. */
export interface GroundTruth {
  readonly ownAs: number;
  readonly ownPrefixes: readonly string[];
  readonly customers: readonly number[];
  readonly providers: readonly number[];
  readonly peers: readonly number[];
  origins(): Iterable<{ prefix: string; originAs: number }>;
}

export interface Network {
  readonly truth: GroundTruth;
  readonly routers: readonly RouterSpec[];
  /** The rest of the Internet. */
  readonly groups: readonly PrefixGroup[];
  /** The sessions that the incidents happen on. */
  readonly neighbours: Readonly<Record<'transitA' | 'transitB' | 'ixPeer' | 'customer' | 'core', Neighbour>>;
}

const IPV6_SHARE = 0.2;
const VPN_FAMILIES = [families.AFI_IPV4, families.AFI_IPV6].map((afi) => families.familyOf(afi, families.SAFI_VPN));

/** A group as an external neighbour announces it. */
export function learned(neighbour: Neighbour, group: PrefixGroup, variant = 0): Announcement {
  const announce = group.prefixes.map((prefix) => ({ prefix }));
  const path = pathVia(neighbour.asn, group, variant);
  return { ...path, key: String(group.id), family: group.family, announce, nextHop: neighbour.address };
}

/** One prefix with a path of one's choosing. */
export function single(prefix: string, asPath: number[], nextHop: string): Announcement {
  const family = prefix.includes(':') ? IPV6_UNICAST : IPV4_UNICAST;
  return { key: prefix, family, announce: [{ prefix: parsePrefix(prefix) }], origin: 'igp', asPath, nextHop };
}

const MAX_PATH_LENGTH = 15;

function isAcceptable({ announce, family, asPath }: Announcement): boolean {
  const prefixes = announce.map(({ prefix }) => (typeof prefix === 'string' ? parsePrefix(prefix) : prefix));
  const longest = family === IPV6_UNICAST ? 48 : 24;
  return (
    asPath.length <= MAX_PATH_LENGTH && prefixes.every(({ address, length }) => length <= longest && address[0] !== 10)
  );
}

/** Rejects long paths, long prefixes and 10/8; sets a preference, drops the MED and tags the rest. */
function importPolicy(localPref: number, tag: number): Neighbour['policy'] {
  return (route) =>
    isAcceptable(route)
      ? { ...route, localPref, med: undefined, communities: [...(route.communities ?? []), `${OWN_AS}:${tag}`] }
      : undefined;
}

/** A neighbour's IPv4 and IPv6 sessions. */
function dualStack(
  host: number,
  common: Pick<Neighbour, 'asn' | 'policy'>,
  routes: (neighbour: Neighbour, family: Family) => Announcement[],
  exported: (localAddress: string, family: Family) => Announcement[] = () => [],
): [Neighbour, Neighbour] {
  const session = (family: Family, network: string): Neighbour => {
    const localAddress = `${network}${host - 1}`;
    const neighbour: Neighbour = {
      ...common,
      address: `${network}${host}`,
      localAddress,
      bgpId: `192.0.2.${host}`,
      families: [family],
      routes: () => routes(neighbour, family),
      exported: exported(localAddress, family),
    };
    return neighbour;
  };
  return [session(IPV4_UNICAST, '192.0.2.'), session(IPV6_UNICAST, '2001:db8:ffff::')];
}

const ofFamily = (prefixes: readonly string[], family: Family): string[] =>
  prefixes.filter((prefix) => prefix.includes(':') === (family === IPV6_UNICAST));

/** Three VPNs that all use the same private addresses. */
function vpnRoutes(sites: number): Announcement[] {
  return [1, 2, 3].flatMap((vpn) =>
    Array.from({ length: sites }, (_, site) =>
      VPN_FAMILIES.map((family): Announcement => {
        const ipv6 = families.afiOf(family) === families.AFI_IPV6;
        const prefix = ipv6 ? `fd00:0:${(site + 1).toString(16)}::/48` : `172.16.${site + 1}.0/24`;
        const route: RouteSpec = { prefix, rd: `${OWN_AS}:${vpn}`, labels: [24_000 + vpn] };
        return {
          key: `${vpn} ${prefix}`,
          family,
          announce: [route],
          origin: 'igp',
          asPath: [65_000 + vpn],
          localPref: 100,
          nextHop: `${ipv6 ? '::ffff:' : ''}192.0.2.205`,
          extendedCommunities: [`rt=${OWN_AS}:${vpn}`],
          originatorId: '192.0.2.205',
          clusterList: ['192.0.2.203'],
        };
      }),
    ).flat(),
  );
}

/** `prefixes` is the size of the Internet, a fifth of it IPv6. */
export function buildNetwork(prefixes: number, seed: number): Network {
  const ipv6 = Math.round(prefixes * IPV6_SHARE);
  const groups = [...prefixGroups({ seed, ipv4: prefixes - ipv6, ipv6 })];
  const table = (every: number) => (neighbour: Neighbour, family: Family) =>
    groups.filter((group) => group.family === family && group.id % every === 0).map((one) => learned(neighbour, one));
  const exported = (local: string, family: Family): Announcement[] => [
    ...ofFamily(OWN_PREFIXES, family).map((prefix) => single(prefix, [OWN_AS], local)),
    ...ofFamily(CUSTOMER_PREFIXES, family).map((prefix) => single(prefix, [OWN_AS, CUSTOMER_AS], local)),
  ];

  const transitA = dualStack(2, { asn: TRANSIT_A_AS, policy: importPolicy(100, 100) }, table(1));
  const ixPeer = dualStack(6, { asn: IX_PEER_AS, policy: importPolicy(200, 200) }, table(8));
  const transitB = dualStack(10, { asn: TRANSIT_B_AS, policy: importPolicy(100, 100) }, table(1), exported);
  const customer = dualStack(14, { asn: CUSTOMER_AS, policy: importPolicy(300, 300) }, ({ address }, family) =>
    ofFamily(CUSTOMER_PREFIXES, family).map((prefix) => single(prefix, [CUSTOMER_AS], address)),
  );

  const internal = (host: number, localHost: number): Omit<Neighbour, 'families' | 'routes'> => ({
    address: `192.0.2.${host}`,
    localAddress: `192.0.2.${localHost}`,
    asn: OWN_AS,
    policy: (route) => route,
  });
  const reflectorClient: Neighbour = {
    ...internal(201, 203),
    families: [IPV4_UNICAST],
    addPath: true,
    routes: () =>
      [transitA[0], ixPeer[0]].flatMap((exit, index) =>
        table(8)(exit, IPV4_UNICAST).flatMap((route) => {
          const announce = route.announce.map((one) => ({ ...one, pathId: index + 1 }));
          return exit.policy({ ...route, key: `${route.key} ${index}`, announce }) ?? [];
        }),
      ),
  };
  const core: Neighbour = { ...internal(206, 203), families: SERVICE_FAMILIES, routes: () => serviceRoutes(OWN_AS) };
  const sites = Math.min(250, Math.ceil(prefixes / 250));
  const reflector: Neighbour = { ...internal(203, 204), families: VPN_FAMILIES, routes: () => vpnRoutes(sites) };
  const vpnCustomer: Neighbour = {
    address: '172.16.0.2',
    localAddress: '172.16.0.1',
    asn: 65_001,
    distinguisher: `${OWN_AS}:1`,
    families: [IPV4_UNICAST],
    policy: (route) => ({ ...route, localPref: 100, extendedCommunities: [`rt=${OWN_AS}:1`, `soo=${OWN_AS}:900`] }),
    routes: () => [single('172.17.0.0/24', [65_001], '172.16.0.2')],
  };

  const routers: RouterSpec[] = [
    {
      name: 'edge1.ams',
      description: 'Simulated in the style of Cisco IOS XR',
      bgpId: '192.0.2.201',
      asn: OWN_AS,
      style: { postPolicy: true, locRib: true },
      neighbours: [...transitA, ...ixPeer],
      originated: OWN_PREFIXES.map((prefix) => single(prefix, [], prefix.includes(':') ? '::' : '0.0.0.0')),
    },
    {
      name: 'edge2.fra',
      description: 'Simulated in the style of Juniper Junos',
      bgpId: '192.0.2.202',
      asn: OWN_AS,
      style: { postPolicy: true },
      neighbours: [...transitB, ...customer],
    },
    {
      name: 'rr1.ams',
      description: 'Simulated in the style of FRRouting',
      bgpId: '192.0.2.203',
      asn: OWN_AS,
      style: { noTimestamps: true },
      neighbours: [reflectorClient, core],
    },
    {
      name: 'pe1.lon',
      description: 'Simulated in the style of Huawei VRP',
      bgpId: '192.0.2.204',
      asn: OWN_AS,
      style: { postPolicy: true, peerUpPerView: true },
      neighbours: [reflector, vpnCustomer],
    },
  ];

  const truth: GroundTruth = {
    ownAs: OWN_AS,
    ownPrefixes: OWN_PREFIXES,
    customers: [CUSTOMER_AS],
    providers: [TRANSIT_A_AS, TRANSIT_B_AS],
    peers: [IX_PEER_AS],
    *origins() {
      for (const prefix of OWN_PREFIXES) yield { prefix, originAs: OWN_AS };
      for (const prefix of CUSTOMER_PREFIXES) yield { prefix, originAs: CUSTOMER_AS };
      for (const { prefixes: announced, originAs } of groups) {
        for (const prefix of announced) yield { prefix: formatPrefix(prefix), originAs };
      }
    },
  };
  const neighbours = { transitA: transitA[0], transitB: transitB[0], ixPeer: ixPeer[0], customer: customer[0], core };
  return { truth, routers, groups, neighbours };
}
