import { u32, u8 } from '../bytes.js';

// An AS path is a run of segments: u8 type, u8 count, that many AS numbers (RFC 4271 §4.3, RFC 5065 §3).

export const AS_SET = 1;
export const AS_SEQUENCE = 2;
export const AS_CONFED_SEQUENCE = 3;
export const AS_CONFED_SET = 4;

/** Octets per AS number. */
export type AsWidth = 2 | 4;

/** Whether known, non-empty segments fill the range exactly (RFC 7606 §7.2). */
export function isAsPath(bytes: Uint8Array, start: number, end: number, width: AsWidth): boolean {
  let at = start;
  while (at + 2 <= end) {
    const type = u8(bytes, at);
    const count = u8(bytes, at + 1);
    if (type < AS_SET || type > AS_CONFED_SET || count === 0) return false;
    at += 2 + count * width;
  }
  return at === end;
}

/** The last AS of a valid four-octet path, if that ends in an AS_SEQUENCE (RFC 6811 §2). */
export function lastAsOf(bytes: Uint8Array, start: number, end: number): number | null {
  let type = 0;
  for (let at = start; at < end; at += 2 + 4 * u8(bytes, at + 1)) type = u8(bytes, at);
  return type === AS_SEQUENCE ? u32(bytes, end - 4) : null;
}

const OPENING = ['', '{', '', '(', '['];
const CLOSING = ['', '}', '', ')', ']'];

/** Spells a valid four-octet path. */
export function asPathText(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end;) {
    const type = u8(bytes, at);
    const segmentEnd = at + 2 + 4 * u8(bytes, at + 1);
    text += `${at === start ? '' : ' '}${OPENING[type] ?? ''}${u32(bytes, at + 2)}`;
    for (at += 6; at < segmentEnd; at += 4) text += ` ${u32(bytes, at)}`;
    text += CLOSING[type] ?? '';
  }
  return text;
}
