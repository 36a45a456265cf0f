import { PMSI_TUNNEL, PREFIX_SID } from '../bgp/attribute-types.js';
import { u8 } from '../bytes.js';
import { readEvpnCommunities } from './evpn-communities.js';
import type { Decoding, Fields, NlriFormat } from './format.js';
import { L2_SERVICE, L3_SERVICE, readService, transposedSid } from './srv6.js';
import { demand, leadingBits, ValueReader } from './value-reader.js';

// RFC 7432 §7 (types 1 to 4), RFC 9136 §3.1 (type 5), RFC 9251 §9 (types 6 to 8).
const TYPE_NAMES = [
  ...[undefined, 'ethernet-ad', 'mac-ip', 'inclusive-multicast', 'ethernet-segment', 'ip-prefix'],
  ...['selective-multicast', 'multicast-join-sync', 'multicast-leave-sync'],
];

// Offsets in an NLRI that has RD, ESI and Ethernet tag after its type and length.
const RD = 2;
const ESI = 10;
const TAG = 20;
const AFTER_TAG = 24;

const IP_PREFIX_ADDRESS_OCTETS = new Map([
  [34, 4],
  [58, 16],
]);
const MAX_ETHERNET_TAG = 0xffff_ffff;

/** RFC 6514 §5. */
const TUNNEL_TYPES = [
  ...['none', 'rsvp-te-p2mp', 'mldp-p2mp', 'pim-ssm', 'pim-sm', 'bidir-pim', 'ingress-replication', 'mldp-mp2mp'],
];

export const evpn: NlriFormat = {
  end: (bytes, at) => at + 2 + u8(bytes, at + 1),

  /** Labels, gateways, flags and the ESI of types 2 and 5 are values, which a withdrawal need not repeat. */
  key(nlri) {
    const type = u8(nlri, 0);
    const keyUpTo = (end: number, ...more: Buffer[]): Buffer | null => {
      if (end > nlri.length) return null;
      const rest = nlri.subarray(type === 2 || type === 5 ? TAG : ESI, end);
      return Buffer.concat([nlri.subarray(0, 1), nlri.subarray(RD, ESI), rest, ...more]);
    };
    const afterAddress = (at: number): number => at + 1 + (u8(nlri, at) >> 3);
    switch (type) {
      case 0:
        return null;
      case 1:
        return keyUpTo(AFTER_TAG);
      case 2:
        return keyUpTo(afterAddress(AFTER_TAG + 7));
      case 5: {
        const octets = IP_PREFIX_ADDRESS_OCTETS.get(nlri.length - 2);
        const bits = u8(nlri, AFTER_TAG);
        if (octets === undefined || bits > 8 * octets) return null;
        return keyUpTo(AFTER_TAG + 1, Buffer.of(octets), leadingBits(nlri.subarray(AFTER_TAG + 1), bits));
      }
      case 6:
      case 7:
      case 8:
        // Source, group and originator.
        return keyUpTo(afterAddress(afterAddress(afterAddress(type === 6 ? ESI + 4 : AFTER_TAG))));
      default:
        return nlri;
    }
  },

  decode(nlri, route) {
    const { fields } = route;
    const type = u8(nlri, 0);
    const reader = new ValueReader(nlri.subarray(RD));
    route.kind = 'evpn';
    fields.route_type = type;
    fields.route_type_name = TYPE_NAMES[type];
    const { usesVnis, esiLabelField } = readEvpnCommunities(route);
    fields.rd = reader.rd();
    if (type > 5) return;
    const labelFields = readRoute(type, reader, fields);
    reader.finish();
    if (type === 3) labelFields.push(...readTunnel(route));

    // A route for a whole segment has its share of a SID in the ESI label (RFC 9252 §6.1.1).
    const perSegment = type === 1 && fields.ethernet_tag === MAX_ETHERNET_TAG;
    const sids = serviceSids(route, type, perSegment ? [esiLabelField ?? 0] : labelFields);
    if (sids.length > 0) fields.srv6_sids = sids;
    else if (labelFields.length === 0) return;
    else if (usesVnis) fields.vnis = labelFields;
    else fields.labels = labelFields.map((field) => field >> 4);
  },
};

/** Reads what follows the RD, and returns the label fields whole. */
function readRoute(type: number, reader: ValueReader, fields: Fields): number[] {
  const sizedAddress = (): string | undefined => {
    const bits = reader.uint(1);
    return bits === 0 ? undefined : reader.address(bits / 8);
  };
  const addressOctets = IP_PREFIX_ADDRESS_OCTETS.get(8 + reader.left) ?? 0;
  if (type !== 3) fields.esi = reader.colonHex(10);
  if (type !== 4) fields.ethernet_tag = reader.uint(4);
  switch (type) {
    case 1:
      return [reader.uint(3)];
    case 2:
      demand(reader.uint(1) === 48);
      fields.mac = reader.colonHex(6);
      fields.ip = sizedAddress();
      return reader.left > 3 ? [reader.uint(3), reader.uint(3)] : [reader.uint(3)];
    case 5:
      fields.prefix = reader.prefix(reader.uint(1), addressOctets, addressOctets);
      fields.gateway = reader.address(addressOctets);
      return [reader.uint(3)];
    default:
      fields.originating_router = sizedAddress();
      return [];
  }
}

/** Returns the label field of the PMSI Tunnel attribute, if there is one. */
function readTunnel(route: Decoding): number[] {
  const value = route.attribute(PMSI_TUNNEL);
  const labelFields: number[] = [];
  if (value === undefined) return labelFields;
  route.attempt('PMSI_TUNNEL', () => {
    const reader = new ValueReader(value);
    const flags = reader.uint(1);
    const type = reader.uint(1);
    labelFields.push(reader.uint(3));
    route.fields.pmsi_tunnel_type = TUNNEL_TYPES[type] ?? String(type);
    if (TUNNEL_TYPES[type] !== 'ingress-replication') return;
    route.fields.pmsi_endpoint = reader.address();
    if (flags === 0) route.consume(PMSI_TUNNEL);
  });
  return labelFields;
}

/** Each label field goes with one service (RFC 9252 §6). */
function serviceSids(route: Decoding, type: number, labelFields: readonly number[]): string[] {
  const value = route.attribute(PREFIX_SID);
  const sids: string[] = [];
  if (value === undefined) return sids;
  route.attempt('BGP Prefix-SID', () => {
    for (const [index, labelField] of labelFields.entries()) {
      const service = readService(value, type === 5 || index === 1 ? L3_SERVICE : L2_SERVICE);
      if (service !== undefined) sids.push(transposedSid(service, labelField));
    }
  });
  return sids;
}
