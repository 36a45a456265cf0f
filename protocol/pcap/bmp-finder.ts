import { COMMON_HEADER_BYTES, DEFAULT_MAX_MESSAGE_BYTES } from '../bmp/framing.js';
import { isZero, u16, u32, u8 } from '../bytes.js';

const PEER_HEADER_END = 48;
const MARKER_END = PEER_HEADER_END + 16;

/** The length of the message at `at`, or 0 if that is no common header. */
export function bmpLengthAt(bytes: Buffer, at: number): number {
  const version = u8(bytes, at);
  const length = u32(bytes, at + 1);
  const sound =
    (version === 3 || version === 4) && length >= COMMON_HEADER_BYTES && length <= DEFAULT_MAX_MESSAGE_BYTES;
  return sound ? length : 0;
}

/** BMP has no marker, so a start is known by a body that fits its header. Undefined while more bytes are needed. */
function startsMessage(bytes: Buffer, at: number): boolean | undefined {
  const available = bytes.length - at;
  if (available < COMMON_HEADER_BYTES) return undefined;
  const length = bmpLengthAt(bytes, at);
  const type = u8(bytes, at + 5);
  if (length === 0 || type > 6) return false;

  if (type === 4 || type === 5) {
    if (length === COMMON_HEADER_BYTES || length > 0xffff) return false;
    if (available < length) return undefined;
    let tlv = COMMON_HEADER_BYTES;
    while (tlv + 4 <= length) tlv += 4 + u16(bytes, at + tlv + 2);
    return tlv === length && !isZero(bytes, at + COMMON_HEADER_BYTES, at + length);
  }

  if (length <= PEER_HEADER_END) return false;
  if (available < Math.min(length, MARKER_END)) return undefined;
  const ipv6 = (u8(bytes, at + 7) & 0x80) !== 0;
  if (u8(bytes, at + 6) > 3 || !(ipv6 || isZero(bytes, at + 16, at + 28))) return false;
  if (type !== 0 || u8(bytes, at) === 4) return u32(bytes, at + 44) < 1e6; // microseconds
  return length > MARKER_END && bytes.subarray(at + PEER_HEADER_END, at + MARKER_END).every((octet) => octet === 0xff);
}

const NOTHING: Buffer = Buffer.alloc(0);

/** Finds whole BMP messages in a TCP stream that may start, or go on after a hole, in the middle of one. */
export class BmpFinder {
  /** Bytes that were part of no whole message. */
  skippedBytes = 0;
  /** How often a message was followed by something else than a message. */
  framingFaults = 0;
  #held = NOTHING;
  #aligned = false;

  constructor(private readonly onMessage: (message: Buffer) => void) {}

  push(chunk: Buffer): void {
    this.#scan(this.#held.length === 0 ? chunk : Buffer.concat([this.#held, chunk]), false);
  }

  /** The stream breaks off here. Returns the start of the message that it cuts, if any. */
  interrupt(): Buffer {
    this.#scan(this.#held, true);
    const partial = this.#held;
    this.#held = NOTHING;
    this.#aligned = false;
    return partial;
  }

  #scan(bytes: Buffer, final: boolean): void {
    let at = 0;
    while (at < bytes.length) {
      if (!this.#aligned) {
        const starts = startsMessage(bytes, at);
        if (starts === undefined && !final) break;
        this.#aligned = starts === true;
      } else if (bytes.length - at >= COMMON_HEADER_BYTES && bmpLengthAt(bytes, at) === 0) {
        this.#aligned = false;
        this.framingFaults++;
      }
      if (!this.#aligned) {
        at++;
        this.skippedBytes++;
        continue;
      }
      const end = at + u32(bytes, at + 1);
      if (bytes.length - at < COMMON_HEADER_BYTES || end > bytes.length) break;
      this.onMessage(bytes.subarray(at, end));
      at = end;
    }
    this.#held = Buffer.from(bytes.subarray(at));
  }
}
