import type { Prefix } from '../address.js';
import { SAFI_LABELED, SAFI_VPN, safiOf, type Family } from '../bgp/family.js';
import { EMPTY, join, u24, u8 } from '../encode/bytes.js';

/** A route's key and labels as the database holds them. */
export interface StoredRoute {
  readonly prefix: Prefix;
  /** The RD if the family has one, then the path ID if there is one. */
  readonly path: Buffer;
  readonly labels: Buffer | null;
}

const RD_BYTES = 8;
const WITHDRAWAL_LABEL = u24(0x800000); // RFC 8277 §2.4

/** Four octets, or none without ADD-PATH. */
export function pathIdOf({ path }: StoredRoute): Buffer {
  return path.subarray(path.length >= RD_BYTES ? RD_BYTES : 0);
}

/** The NLRI without its path ID (RFC 4271 §4.3, RFC 4364 §4.3.4, RFC 8277 §2). Null labels are a withdrawal's. */
export function nlriOf(family: Family, { prefix, path, labels }: StoredRoute): Buffer {
  const isVpn = safiOf(family) === SAFI_VPN;
  const stack = isVpn || safiOf(family) === SAFI_LABELED ? (labels ?? WITHDRAWAL_LABEL) : EMPTY;
  const rd = isVpn ? path.subarray(0, RD_BYTES) : EMPTY;
  const { address, length } = prefix;
  return join(u8((stack.length + rd.length) * 8 + length), stack, rd, address.subarray(0, (length + 7) >> 3));
}
