import { ipv4Text, u16, u32, u8 } from '../bytes.js';

/** RFC 1997. */
export function communityText(bytes: Buffer, at: number): string {
  return `${u16(bytes, at)}:${u16(bytes, at + 2)}`;
}

/** RFC 8092. */
export function largeCommunityText(bytes: Buffer, at: number): string {
  return `${u32(bytes, at)}:${u32(bytes, at + 4)}:${u32(bytes, at + 8)}`;
}

/** Subtypes that the three transitive administrator:number types share (RFC 4360, RFC 5668). */
const ADMINISTERED_SUBTYPES = new Map([
  [0x02, 'rt'],
  [0x03, 'soo'],
  [0x05, 'ospf-domain'],
  [0x09, 'source-as'],
  [0x0a, 'l2vpn-id'],
  [0x0b, 'vrf-import'],
]);

const VALIDATION_STATES = ['valid', 'not-found', 'invalid'];

/** `name=value` for the common kinds; any other is its eight octets in hex, as in `0x8006000000000000`. */
export function extendedCommunityText(bytes: Buffer, at: number): string {
  return namedExtendedCommunity(bytes, at) ?? `0x${bytes.toString('hex', at, at + 8)}`;
}

function namedExtendedCommunity(bytes: Buffer, at: number): string | undefined {
  const type = u8(bytes, at);
  const name = type <= 2 ? ADMINISTERED_SUBTYPES.get(u8(bytes, at + 1)) : undefined;
  if (name !== undefined) {
    if (type === 0) return `${name}=${u16(bytes, at + 2)}:${u32(bytes, at + 4)}`;
    return `${name}=${type === 1 ? ipv4Text(bytes, at + 2) : u32(bytes, at + 2)}:${u16(bytes, at + 6)}`;
  }
  switch (u16(bytes, at)) {
    case 0x0004:
    case 0x4004: // Link bandwidth, in bytes a second.
      return `bandwidth=${u16(bytes, at + 2)}:${bytes.readFloatBE(at + 4)}`;
    case 0x030b: // RFC 9012 §4.3. With flags set, the hex form loses nothing.
      return u16(bytes, at + 2) === 0 ? `color=${u32(bytes, at + 4)}` : undefined;
    case 0x030c: // RFC 9012 §4.1
      return `encapsulation=${u16(bytes, at + 6)}`;
    case 0x4300: {
      // RFC 8097 §2
      const state = VALIDATION_STATES[u8(bytes, at + 7)];
      return state === undefined ? undefined : `validation=${state}`;
    }
    default:
      return undefined;
  }
}
