import { copyBytes, u16, u24, u8 } from '../bytes.js';
import type { DecodeFault } from '../decode-error.js';
import type { NlriFormat } from '../families/format.js';
import { NLRI_FORMATS } from '../families/formats.js';
import { KEY_BYTES, keyDigest } from '../families/key.js';
import { addressBytes, IPV4_UNICAST, SAFI_LABELED, SAFI_VPN, safiOf, type Family } from './family.js';

/** The shortest NLRI, one octet, takes three in a route list, and a BGP message has at most 65,535. */
export const MAX_ROUTE_LIST_BYTES = 3 * 65_535;

const RD_BYTES = 8;
const LABEL_BYTES = 3;

/** One NLRI field of an UPDATE, turned into a route list (see `RouteCursor`). Made once and reused. */
export class NlriField {
  readonly list = Buffer.allocUnsafeSlow(MAX_ROUTE_LIST_BYTES);
  length = 0;
  count = 0;
  /** In a family without IP prefixes, each route's NLRI as sent, without its path ID. */
  nlris: Buffer[] | null = null;

  /** Where the field lies in the message. */
  family: Family = IPV4_UNICAST;
  start = 0;
  end = 0;

  // What the last `read` noticed. These tell a right reading from one that merely fits.
  dirtyPadding = false;
  defaultRoutes = 0;
  largePathIds = false;

  constructor(readonly withdrawal: boolean) {}

  locate(family: Family, start: number, end: number): void {
    this.family = family;
    this.start = start;
    this.end = end;
    this.length = 0;
    this.count = 0;
    this.nlris = null;
  }

  /** Fills the list, or returns why the field cannot be read this way (RFC 4271 §4.3, RFC 7911 §3, RFC 8277 §2). */
  read(bytes: Uint8Array, withPathIds: boolean): DecodeFault | null {
    this.dirtyPadding = false;
    this.defaultRoutes = 0;
    this.largePathIds = false;
    const format = NLRI_FORMATS.get(this.family);
    return format === undefined ? this.#readPrefixes(bytes, withPathIds) : this.#readKeys(bytes, withPathIds, format);
  }

  #readKeys(bytes: Uint8Array, withPathIds: boolean, format: NlriFormat): DecodeFault | null {
    const { list, end } = this;
    const idBytes = withPathIds ? 4 : 0;
    const nlris: Buffer[] = [];
    let out = 0;
    for (let at = this.start; at < end;) {
      const start = at + idBytes;
      const next = format.end(bytes, start);
      if (next > end) return 'truncated';
      const nlri = Buffer.from(bytes.buffer, bytes.byteOffset + start, next - start);
      const key = format.key(nlri);
      if (key === null) return 'bad-nlri';
      if (out + KEY_BYTES + idBytes + 3 > list.length) return 'too-many-routes';
      if (withPathIds && bytes[at] !== 0) this.largePathIds = true;
      if (!withPathIds && nlri.length === 1) this.defaultRoutes++;

      list[out++] = 8 * KEY_BYTES;
      out += keyDigest(key).copy(list, out);
      list[out++] = idBytes;
      out = copyBytes(bytes, at, start, list, out);
      list[out++] = 0;
      nlris.push(nlri);
      at = next;
    }
    this.length = out;
    this.count = nlris.length;
    this.nlris = nlris;
    return null;
  }

  #readPrefixes(bytes: Uint8Array, withPathIds: boolean): DecodeFault | null {
    const { list, end } = this;
    const safi = safiOf(this.family);
    const maxBits = addressBytes(this.family) * 8;
    const rdBytes = safi === SAFI_VPN ? RD_BYTES : 0;
    const labelled = safi === SAFI_VPN || safi === SAFI_LABELED;
    const idBytes = withPathIds ? 4 : 0;
    let out = 0;
    let count = 0;

    for (let at = this.start; at < end; count++) {
      const labelsStart = at + idBytes + 1;
      if (labelsStart > end) return 'truncated';
      const bits = u8(bytes, labelsStart - 1);
      if (!labelled && bits > maxBits) return 'prefix-too-long';
      const next = labelsStart + ((bits + 7) >> 3);
      if (next > end) return 'truncated';
      const labelBytes = labelled ? labelStackBytes(bytes, labelsStart, bits, rdBytes, maxBits, this.withdrawal) : 0;
      if (labelBytes < 0) return 'bad-label-stack';
      const rdStart = labelsStart + labelBytes;
      const prefixBits = bits - 8 * (labelBytes + rdBytes);

      list[out++] = prefixBits;
      for (let from = rdStart + rdBytes; from < next; from++) list[out++] = u8(bytes, from);
      // Padding bits may hold anything. Left in, they would give one route several keys.
      const padding = prefixBits & 7 ? u8(list, out - 1) & (0xff >> (prefixBits & 7)) : 0;
      if (padding !== 0) {
        list[out - 1] = u8(list, out - 1) ^ padding;
        this.dirtyPadding = true;
      }
      list[out++] = rdBytes + idBytes;
      if (rdBytes > 0) out = copyBytes(bytes, rdStart, rdStart + rdBytes, list, out);
      if (withPathIds) {
        out = copyBytes(bytes, at, at + idBytes, list, out);
        if (bytes[at] !== 0) this.largePathIds = true;
      } else if (bits === 0) {
        this.defaultRoutes++;
      }
      const keptLabelBytes = this.withdrawal ? 0 : labelBytes;
      list[out++] = keptLabelBytes;
      if (keptLabelBytes > 0) out = copyBytes(bytes, labelsStart, rdStart, list, out);
      at = next;
    }
    this.length = out;
    this.count = count;
    return null;
  }
}

/**
 * Octets of labels in front of the RD and prefix, or -1. A stack ends at the bottom-of-stack bit (RFC 3107 §3), but one
 * label alone need not have it (RFC 8277 §2.2), and a withdrawal may hold a placeholder or repeat the stack (§2.4).
 */
function labelStackBytes(
  bytes: Uint8Array,
  start: number,
  bits: number,
  rdBytes: number,
  maxBits: number,
  withdrawal: boolean,
): number {
  const room = bits - 8 * rdBytes;
  if (room < 8 * LABEL_BYTES) return -1;
  const single = room - 8 * LABEL_BYTES <= maxBits ? LABEL_BYTES : -1;
  const first = u24(bytes, start);
  if (first & 1) return single;
  if (withdrawal && single > 0 && (first === 0x80_00_00 || first === 0)) return single;

  let stack = 2 * LABEL_BYTES;
  while (8 * stack <= room && (u8(bytes, start + stack - 1) & 1) === 0) stack += LABEL_BYTES;
  if (8 * stack > room || room - 8 * stack > maxBits) return single;
  // What looked like a stack was the RD, if only the short reading leaves one of the RD types 0 to 2 (RFC 4364 §4.2).
  const ranIntoRd = rdBytes > 0 && u16(bytes, start + stack) > 2 && u16(bytes, start + LABEL_BYTES) <= 2;
  return ranIntoRd && single > 0 ? single : stack;
}
