import { parseAddress, parsePrefix, parseRd, type Prefix } from '../address.js';
import * as families from '../bgp/family.js';
import { IPV4_UNICAST, safiOf, type Family } from '../bgp/family.js';
import { encodeAttribute, listAttributes, OPTIONAL, WELL_KNOWN, type AttributesSpec } from './attributes.js';
import { afiSafi, BGP_UPDATE, bgpMessage } from './bgp.js';
import { EMPTY, join, u16, u24, u32, u8 } from './bytes.js';

export interface RouteSpec {
  prefix: string | Prefix;
  /** Giving one, 0 included, encodes the route for ADD-PATH. */
  pathId?: number;
  rd?: string;
  /** 20-bit values. Default in a labelled or VPN family: 3 (implicit null), and 0x800000 in a withdrawal. */
  labels?: readonly number[];
}

/** `'192.0.2.0/24'` is short for `{ prefix: '192.0.2.0/24' }`. */
export type Route = string | RouteSpec;

export interface UpdateSpec extends AttributesSpec {
  announce?: readonly Route[];
  withdraw?: readonly Route[];
  /** Routes that are encoded already, each behind its path ID if it has one. They need `family`. */
  nlri?: readonly Uint8Array[];
  withdrawNlri?: readonly Uint8Array[];
  /** Default: what the first route looks like (VPN with an RD, labelled with labels, else unicast). */
  family?: Family;
  /** Text is an address, given an empty RD in a VPN family. Bytes are the field as it is sent. */
  nextHop?: string | Uint8Array;
  linkLocalNextHop?: string;
  /** Carry IPv4 unicast in MP_REACH_NLRI and MP_UNREACH_NLRI, as an IPv6 next hop does by itself. */
  multiprotocol?: boolean;
  /** Two-octet AS numbers. Set the same on the BMP peer. */
  twoByteAs?: boolean;
}

export const MP_REACH_NLRI = 14;
export const MP_UNREACH_NLRI = 15;
const NEXT_HOP = 3;
const IMPLICIT_NULL = 3;
const WITHDRAWAL_LABEL = 0x800000; // RFC 8277 §2.4
const EMPTY_RD = Buffer.alloc(8);

const specOf = (route: Route): RouteSpec => (typeof route === 'string' ? { prefix: route } : route);
const prefixOf = ({ prefix }: RouteSpec): Prefix => (typeof prefix === 'string' ? parsePrefix(prefix) : prefix);

function guessFamily(route: Route | undefined): Family {
  if (route === undefined) return IPV4_UNICAST;
  const spec = specOf(route);
  const afi = prefixOf(spec).address.length === 4 ? families.AFI_IPV4 : families.AFI_IPV6;
  if (spec.rd !== undefined) return families.familyOf(afi, families.SAFI_VPN);
  return families.familyOf(afi, spec.labels ? families.SAFI_LABELED : families.SAFI_UNICAST);
}

function encodeLabels(labels: readonly number[] | undefined, withdrawn: boolean): Buffer {
  if (!labels && withdrawn) return u24(WITHDRAWAL_LABEL);
  const stack = labels ?? [IMPLICIT_NULL];
  return Buffer.concat(stack.map((label, index) => u24(label * 16 + (index === stack.length - 1 ? 1 : 0))));
}

/** One route as it stands in an NLRI field (RFC 4271 §4.3, RFC 4364 §4.3.4, RFC 7911 §3, RFC 8277 §2). */
export function encodeRoute(route: Route, family: Family, withdrawn = false): Buffer {
  const spec = specOf(route);
  const { address, length } = prefixOf(spec);
  if (address.length !== families.addressBytes(family)) {
    throw new RangeError(`an UPDATE of ${families.familyName(family)} cannot carry a prefix of the other IP version`);
  }
  const isVpn = safiOf(family) === families.SAFI_VPN;
  const labels = isVpn || safiOf(family) === families.SAFI_LABELED ? encodeLabels(spec.labels, withdrawn) : EMPTY;
  const rd = isVpn ? parseRd(spec.rd ?? '0:0') : EMPTY;
  const pathId = spec.pathId === undefined ? EMPTY : u32(spec.pathId);
  return join(pathId, u8((labels.length + rd.length) * 8 + length), labels, rd, address.subarray(0, (length + 7) >> 3));
}

function encodeNextHop({ nextHop = EMPTY, linkLocalNextHop }: UpdateSpec, family: Family): Uint8Array {
  if (typeof nextHop !== 'string') return nextHop;
  const rd = safiOf(family) === families.SAFI_VPN ? EMPTY_RD : EMPTY;
  const addresses = linkLocalNextHop === undefined ? [nextHop] : [nextHop, linkLocalNextHop];
  return Buffer.concat(addresses.flatMap((address) => [rd, parseAddress(address)]));
}

/** An UPDATE from its three fields, whatever they hold. */
export function rawUpdate(withdrawn: Uint8Array, attributes: Uint8Array, announced: Uint8Array): Buffer {
  return bgpMessage(BGP_UPDATE, u16(withdrawn.length), withdrawn, u16(attributes.length), attributes, announced);
}

/** The value of an MP_REACH_NLRI attribute (RFC 4760 §3). */
export function mpReach(family: Family, nextHop: Uint8Array, routes: Uint8Array): Buffer {
  return join(afiSafi(family), u8(nextHop.length), nextHop, u8(0), routes);
}

/** One UPDATE of one family. Nothing is implied: give `origin`, `asPath` and `nextHop` if the routes should have them. */
export function update(spec: UpdateSpec): Buffer {
  const { announce = [], withdraw = [], family = guessFamily(announce[0] ?? withdraw[0]) } = spec;
  const announced = Buffer.concat([...announce.map((route) => encodeRoute(route, family)), ...(spec.nlri ?? [])]);
  const withdrawn = Buffer.concat([
    ...withdraw.map((route) => encodeRoute(route, family, true)),
    ...(spec.withdrawNlri ?? []),
  ]);
  const nextHop = encodeNextHop(spec, family);
  const attributes = listAttributes(spec, spec.twoByteAs);
  const classic = family === IPV4_UNICAST && !spec.multiprotocol && nextHop.length <= 4;

  if (classic) {
    if (nextHop.length > 0) attributes.unshift({ type: NEXT_HOP, flags: WELL_KNOWN, value: nextHop });
  } else {
    if (announced.length > 0) {
      attributes.unshift({ type: MP_REACH_NLRI, flags: OPTIONAL, value: mpReach(family, nextHop, announced) });
    }
    if (withdrawn.length > 0 || announced.length === 0) {
      attributes.unshift({ type: MP_UNREACH_NLRI, flags: OPTIONAL, value: join(afiSafi(family), withdrawn) });
    }
  }
  const block = Buffer.concat(attributes.sort((a, b) => a.type - b.type).map(encodeAttribute));
  return classic ? rawUpdate(withdrawn, block, announced) : rawUpdate(EMPTY, block, EMPTY);
}

/** RFC 4724 §2. */
export const endOfRib = (family: Family = IPV4_UNICAST): Buffer => update({ family });
