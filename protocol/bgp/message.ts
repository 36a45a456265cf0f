import { u16, u32 } from '../bytes.js';

/** 16 octets of ones, u16 length of the whole message, u8 type (RFC 4271 §4.1). */
export const BGP_HEADER_BYTES = 19;
export const BGP_TYPE_OFFSET = 18;

export const BGP_OPEN = 1;
export const BGP_UPDATE = 2;
export const BGP_NOTIFICATION = 3;
export const BGP_ROUTE_REFRESH = 5;

export function hasMarker(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start < BGP_HEADER_BYTES) return false;
  return (u32(bytes, start) & u32(bytes, start + 4) & u32(bytes, start + 8) & u32(bytes, start + 12)) === -1;
}

/** Where the BGP message at `start` ends, or -1 if none lies whole before `end`. Any length goes (RFC 8654). */
export function bgpMessageEnd(bytes: Uint8Array, start: number, end: number): number {
  const length = u16(bytes, start + 16);
  return hasMarker(bytes, start, end) && length >= BGP_HEADER_BYTES && start + length <= end ? start + length : -1;
}
