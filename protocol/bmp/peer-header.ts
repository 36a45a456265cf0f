import type { Micros } from '../../common/time.js';
import { formatAddress } from '../address.js';
import { ipv4Text, isZero, u16, u32, u8 } from '../bytes.js';
import type { Rib } from './rib.js';

// The per-peer header (RFC 7854 §4.2): u8 type, u8 flags, 8 octets distinguisher, 16 octets address, u32 AS,
// u32 BGP ID, u32 seconds, u32 microseconds. Each function takes the offset at which it starts.

export const PEER_HEADER_BYTES = 42;
/** All but the timestamp. */
export const PEER_DESCRIPTION_BYTES = 34;
export const LOC_RIB_PEER = 3;

const FLAG_IPV6 = 0x80;
const FLAG_POST_POLICY = 0x40;
const FLAG_NARROW_AS = 0x20;
const FLAG_ADJ_RIB_OUT = 0x10;
/** A Loc-RIB peer has only this flag (RFC 9069 §4.2). */
const FLAG_FILTERED = 0x80;

export interface Peer {
  readonly type: number;
  /** In hex. */
  readonly distinguisher: string;
  readonly address: string;
  readonly as: number;
  readonly bgpId: string;
}

export function readPeer(bytes: Buffer, at: number): Peer {
  return {
    type: u8(bytes, at),
    distinguisher: bytes.toString('hex', at + 2, at + 10),
    address: bytes[at] === LOC_RIB_PEER ? '0.0.0.0' : addressText(bytes, at + 10, hasIpv6Flag(bytes, at)),
    as: u32(bytes, at + 26),
    bgpId: ipv4Text(bytes, at + 30),
  };
}

/** Equal for two headers exactly when `readPeer` gives the same type, distinguisher and address, and cheaper. */
export function peerKey(bytes: Buffer, at: number): string {
  const type = String.fromCharCode(u8(bytes, at));
  if (bytes[at] === LOC_RIB_PEER) return type + bytes.toString('latin1', at + 2, at + 10);
  if (isIpv6(bytes, at + 10, hasIpv6Flag(bytes, at))) return type + bytes.toString('latin1', at + 2, at + 26);
  return type + bytes.toString('latin1', at + 2, at + 10) + bytes.toString('latin1', at + 22, at + 26);
}

/** Spreads peers over 16 bits by distinguisher and address. */
export function peerHash(bytes: Buffer, at: number): number {
  let hash = 0;
  for (let word = at + 2; word < at + 26; word += 4) hash = Math.imul(hash ^ u32(bytes, word), 0x9e_37_79_b1);
  return hash >>> 16;
}

/** Whether a header equals a kept one in all that `readPeer` looks at. */
export function describesSamePeer(kept: Uint8Array, bytes: Buffer, at: number): boolean {
  for (let index = 2; index < PEER_DESCRIPTION_BYTES; index++) if (kept[index] !== bytes[at + index]) return false;
  return kept[0] === bytes[at] && ((u8(kept, 1) ^ u8(bytes, at + 1)) & FLAG_IPV6) === 0;
}

/** A 16-octet field that holds either kind of address. */
export function addressText(bytes: Buffer, at: number, ipv6Flag: boolean): string {
  return isIpv6(bytes, at, ipv6Flag) ? formatAddress(bytes.subarray(at, at + 16)) : ipv4Text(bytes, at + 12);
}

/** The bytes decide, so that a wrong V flag cannot merge or split peers. It only settles `::1` and mapped addresses. */
function isIpv6(bytes: Buffer, at: number, ipv6Flag: boolean): boolean {
  if (!isZero(bytes, at, at + 10)) return true;
  const marker = u16(bytes, at + 10);
  if (marker === 0) return ipv6Flag && bytes[at + 12] === 0;
  return marker !== 0xffff || ipv6Flag;
}

export function hasIpv6Flag(bytes: Buffer, at: number): boolean {
  return bytes[at] !== LOC_RIB_PEER && (u8(bytes, at + 1) & FLAG_IPV6) !== 0;
}

export function hasNarrowAsFlag(bytes: Buffer, at: number): boolean {
  return bytes[at] !== LOC_RIB_PEER && (u8(bytes, at + 1) & FLAG_NARROW_AS) !== 0;
}

export function isFilteredLocRib(bytes: Buffer, at: number): boolean {
  return bytes[at] === LOC_RIB_PEER && (u8(bytes, at + 1) & FLAG_FILTERED) !== 0;
}

/** The view that a Route Monitoring message is about (RFC 8671 §4). */
export function ribOf(bytes: Buffer, at: number): Rib {
  if (bytes[at] === LOC_RIB_PEER) return 'loc-rib';
  const flags = u8(bytes, at + 1);
  if (flags & FLAG_ADJ_RIB_OUT) return flags & FLAG_POST_POLICY ? 'adj-out-post' : 'adj-out-pre';
  return flags & FLAG_POST_POLICY ? 'adj-in-post' : 'adj-in-pre';
}

/** Zero means that the router does not know. */
export function routerTimeOf(bytes: Buffer, at: number): Micros | null {
  const seconds = u32(bytes, at + 34);
  return seconds === 0 ? null : seconds * 1_000_000 + Math.min(u32(bytes, at + 38), 999_999);
}
