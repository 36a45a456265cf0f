import { copyBytes, u16, u8 } from '../bytes.js';
import { DecodeError } from '../decode-error.js';
import { AS_TRANS, asWidthOf, widenAsPath } from './as-width.js';
import * as types from './attribute-types.js';
import { valueEnd, valueStart } from './decode-attributes.js';
import type { TableEncoding } from './path-ids.js';

const MAX_VALUE_BYTES = 65_535;

/** A canonical attribute block (see `PathAttributes`) in a buffer that is reused. */
export class CanonicalBlock {
  /** Widening AS numbers can at most double a message's attributes. */
  readonly bytes = Buffer.allocUnsafeSlow(2 * MAX_VALUE_BYTES);
  length = 0;

  /** The low four flag bits mean nothing (RFC 4271 §4.3), so they go too. */
  add(flags: number, type: number, source: Uint8Array, start: number, end: number): void {
    const { bytes } = this;
    const length = end - start;
    let at = this.length;
    bytes[at++] = (flags & 0xe0) | (length > 255 ? types.FLAG_EXTENDED_LENGTH : 0);
    bytes[at++] = type;
    if (length > 255) bytes[at++] = length >> 8;
    bytes[at++] = length & 0xff;
    this.length = copyBytes(source, start, end, bytes, at);
  }
}

/** Where one UPDATE's attributes lie, ordered by type. Made once and reused. */
export class AttributeIndex {
  /** Type × 2^16 + offset from `#base`, so that a numeric sort keeps repeats in wire order. */
  readonly #entries = new Uint32Array(Math.ceil(MAX_VALUE_BYTES / 3));
  #base = 0;
  count = 0;
  /** Offsets of these attributes in the message, or -1. */
  reach = -1;
  unreach = -1;

  /** Values to write in place of those at these offsets; null leaves the attribute out. */
  readonly #rewritten = new Map<number, Uint8Array | null>();

  scan(bytes: Uint8Array, start: number, end: number): void {
    const entries = this.#entries;
    let count = 0;
    let ordered = true;
    this.#base = start;
    this.reach = -1;
    this.unreach = -1;
    for (let at = start, previous = 0; at < end;) {
      const type = u8(bytes, at + 1);
      const next = valueEnd(bytes, at);
      // The rest could hide an MP_REACH_NLRI, or the lengths that place the NLRI could be the wrong ones.
      if (next > end)
        throw new DecodeError('attribute-overrun', `attribute ${type} runs past the end of the attributes`);
      if (type === types.MP_REACH_NLRI || type === types.MP_UNREACH_NLRI) {
        if ((type === types.MP_REACH_NLRI ? this.reach : this.unreach) >= 0) {
          throw new DecodeError('repeated-multiprotocol', `attribute ${type}, which holds routes, is repeated`);
        }
        if (type === types.MP_REACH_NLRI) this.reach = at;
        else this.unreach = at;
      }
      if (type < previous) ordered = false;
      entries[count++] = (type << 16) | (at - start);
      previous = type;
      at = next;
    }
    this.count = count;
    if (!ordered) entries.subarray(0, count).sort();
  }

  /** Works out the four-octet AS_PATH and AGGREGATOR. Call it after `scan` and before `write`. */
  widenAsNumbers(bytes: Buffer, narrowFlag: boolean, table: TableEncoding): void {
    if (this.#rewritten.size > 0) this.#rewritten.clear();
    const path = this.#find(types.AS_PATH);
    const expectNarrow = narrowFlag || table.narrowAs;
    const narrow = path >= 0 && asWidthOf(bytes, valueStart(bytes, path), valueEnd(bytes, path), expectNarrow) === 2;
    const as4PathCounts = this.#widenAggregator(bytes);
    if (!narrow) return;

    table.narrowAs = true;
    const as4Path = as4PathCounts ? this.#find(types.AS4_PATH) : -1;
    const { value, merged } = widenAsPath(valueOf(bytes, path), as4Path < 0 ? null : valueOf(bytes, as4Path));
    if (value.length > MAX_VALUE_BYTES) return;
    this.#rewritten.set(path, value);
    if (merged) this.#rewritten.set(as4Path, null);
  }

  /** The block for the routes of MP_REACH_NLRI, or else for those of the UPDATE's own NLRI field. */
  write(bytes: Buffer, multiprotocol: boolean, block: CanonicalBlock): void {
    const otherNextHop = multiprotocol ? types.NEXT_HOP : types.MP_REACH_NLRI;
    const rewrites = this.#rewritten.size > 0;
    block.length = 0;
    for (let index = 0; index < this.count; index++) {
      const entry = this.#entries[index] ?? 0;
      const type = entry >>> 16;
      if (type === otherNextHop || type === types.MP_UNREACH_NLRI) continue;
      const at = this.#base + (entry & 0xffff);
      const flags = u8(bytes, at);
      const start = valueStart(bytes, at);
      const value = rewrites ? this.#rewritten.get(at) : undefined;
      if (type === types.MP_REACH_NLRI) block.add(flags, type, bytes, start + 3, start + 4 + u8(bytes, start + 3));
      else if (value === undefined) block.add(flags, type, bytes, start, valueEnd(bytes, at));
      else if (value !== null) block.add(flags, type, value, 0, value.length);
    }
  }

  /** Returns false if an old speaker aggregated the route, which voids both AS4 attributes (RFC 6793 §4.2.3). */
  #widenAggregator(bytes: Buffer): boolean {
    const aggregator = this.#find(types.AGGREGATOR);
    if (aggregator < 0 || valueEnd(bytes, aggregator) - valueStart(bytes, aggregator) !== 6) return true;
    const value = valueOf(bytes, aggregator);
    const as4Aggregator = this.#find(types.AS4_AGGREGATOR);
    const as4Value = as4Aggregator < 0 ? null : valueOf(bytes, as4Aggregator);
    if (as4Value?.length === 8 && u16(value, 0) === AS_TRANS) {
      this.#rewritten.set(aggregator, as4Value).set(as4Aggregator, null);
      return true;
    }
    this.#rewritten.set(aggregator, Uint8Array.of(0, 0, ...value));
    return as4Value?.length !== 8;
  }

  /** The offset of the first attribute of this type, or -1. */
  #find(type: number): number {
    for (let index = 0; index < this.count; index++) {
      const entry = this.#entries[index] ?? 0;
      if (entry >>> 16 >= type) return entry >>> 16 === type ? this.#base + (entry & 0xffff) : -1;
    }
    return -1;
  }
}

function valueOf(bytes: Buffer, attribute: number): Buffer {
  return bytes.subarray(valueStart(bytes, attribute), valueEnd(bytes, attribute));
}
