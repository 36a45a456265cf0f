/** What the demo's route reflector learns besides IP routes: the IGP, a bridged overlay, and traffic filters. */
import { EVPN, IPV4_FLOWSPEC, LINK_STATE, RTC, type Family } from '../../protocol/bgp/family.js';
import type { AttributesSpec } from '../../protocol/encode/attributes.js';
import * as encode from '../../protocol/encode/index.js';
import { communityFor, ls } from '../../protocol/encode/index.js';
import type { Announcement } from './router.js';

export const SERVICE_FAMILIES = [LINK_STATE, EVPN, IPV4_FLOWSPEC, RTC];

/** By the last octet of the loopback address. */
const NODES = new Map([
  [201, 'edge1.ams'],
  [202, 'edge2.fra'],
  [203, 'rr1.ams'],
  [204, 'pe1.lon'],
  [205, 'pe2.par'],
  [206, 'core1.ams'],
  [207, 'core2.fra'],
]);

/** Both ends, the metric and Gbit/s. */
const LINKS = [
  [206, 207, 10, 400],
  [201, 206, 5, 100],
  [203, 206, 5, 10],
  [202, 207, 5, 100],
  [201, 202, 40, 100],
  [204, 206, 15, 100],
  [205, 207, 15, 100],
  [204, 205, 20, 10],
] as const;

const loopback = (host: number): string => `192.0.2.${host}`;

function route(family: Family, host: number, nlri: Buffer, attributes: AttributesSpec = {}): Announcement {
  const common = {
    origin: 'igp',
    localPref: 100,
    nextHop: family === IPV4_FLOWSPEC ? undefined : loopback(host),
  } as const;
  return { ...common, ...attributes, key: nlri.toString('hex'), family, announce: [], asPath: [], nlri: [nlri] };
}

const igpNode = (asn: number, host: number): encode.LsNodeSpec => ({ asn, igpRouterId: `1920.0000.2${host}` });

const linkState = (nlri: Buffer, ...tlvs: Buffer[]): Announcement =>
  route(LINK_STATE, 206, nlri, { extraAttributes: [encode.lsAttribute(...tlvs)] });

/** Both directions of one of the links. */
export function igpLink(asn: number, index: number): Announcement[] {
  const [a, b, metric, gigabits] = LINKS[index] ?? LINKS[0];
  const ends = [a, b].map((host, side) => ({ host, address: `10.255.0.${2 * index + side}` }));
  return ends.flatMap((near) =>
    ends
      .filter((far) => far !== near)
      .map((far) =>
        linkState(
          encode.lsLink(igpNode(asn, near.host), igpNode(asn, far.host), [near.address, far.address]),
          ...[ls.localRouterId(loopback(near.host)), ls.remoteRouterId(loopback(far.host))],
          ...[ls.maxBandwidth(gigabits * 1e9), ls.teMetric(metric), ls.igpMetric(metric)],
          ...[ls.adjacencySid(24_100 + index), ls.delay(300 * metric)],
        ),
      ),
  );
}

function topology(asn: number): Announcement[] {
  const nodes = [...NODES].flatMap(([host, name]) => [
    linkState(
      encode.lsNode(igpNode(asn, host)),
      ...[ls.nodeName(name), ls.isisArea('49.0001'), ls.localRouterId(loopback(host)), ls.srgb(16_000, 8000)],
    ),
    linkState(encode.lsPrefix(igpNode(asn, host), loopback(host)), ls.prefixMetric(0), ls.nodeSid(host)),
  ]);
  return [...nodes, ...LINKS.flatMap((_, index) => igpLink(asn, index))];
}

const VNI = 10_100;
const ROUTED_VNI = 50_001;
const SEGMENT = '00:00:00:5e:00:53:f0:00:01:00';
export const EDGES = [204, 205] as const;

const overlay = (asn: number, ...more: string[]): AttributesSpec => ({
  extendedCommunities: [`rt=${asn}:100`, communityFor.vxlan, ...more],
});

/** A station behind one of the edges, after it has moved that many times. */
export function station(asn: number, number: number, host: number, moves = 0): Announcement {
  const mac = `00:00:5e:00:53:${number.toString(16).padStart(2, '0')}`;
  const nlri = encode.evpnRoute({
    type: 2,
    rd: `${loopback(host)}:100`,
    mac,
    ip: `172.20.0.${number}`,
    labelFields: [VNI],
  });
  return route(EVPN, host, nlri, overlay(asn, ...(moves > 0 ? [communityFor.macMobility(moves)] : [])));
}

function bridgedRoutes(asn: number): Announcement[] {
  return EDGES.flatMap((host, side) => {
    const originatingRouter = loopback(host);
    const rd = `${originatingRouter}:100`;
    const prefix = `172.21.${side}.0/24`;
    return [
      route(EVPN, host, encode.evpnRoute({ type: 1, rd, esi: SEGMENT, labelFields: [VNI] }), overlay(asn)),
      ...Array.from({ length: 6 }, (_, index) => station(asn, 1 + side + 2 * index, host)),
      route(EVPN, host, encode.evpnRoute({ type: 3, rd, originatingRouter }), {
        ...overlay(asn),
        extraAttributes: [encode.ingressReplication(VNI, originatingRouter)],
      }),
      route(EVPN, host, encode.evpnRoute({ type: 4, rd: `${originatingRouter}:0`, esi: SEGMENT, originatingRouter }), {
        extendedCommunities: [communityFor.esImport('00:00:5e:00:53:f0')],
      }),
      route(
        EVPN,
        host,
        encode.evpnRoute({ type: 5, rd, prefix, labelFields: [ROUTED_VNI] }),
        overlay(asn, communityFor.routerMac(`00:00:5e:00:53:e${side}`)),
      ),
    ];
  });
}

function filters(): Announcement[] {
  const limited = (rate: number, flow: encode.FlowSpec): Announcement =>
    route(IPV4_FLOWSPEC, 206, encode.flowspecRoute(flow), { extendedCommunities: [communityFor.trafficRate(rate)] });
  return [
    limited(0, { destination: '203.0.113.7/32', protocols: [17], sourcePorts: [123, 11_211] }),
    limited(1_250_000, { destination: '198.51.100.0/24', protocols: [17], sourcePorts: [53] }),
  ];
}

export function serviceRoutes(asn: number): Announcement[] {
  const targets = [1, 2, 3, 100].map((number) => route(RTC, 206, encode.rtcRoute(asn, `${asn}:${number}`)));
  return [...topology(asn), ...bridgedRoutes(asn), ...filters(), ...targets];
}
