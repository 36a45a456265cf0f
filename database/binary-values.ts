import type { Micros } from '../common/time.js';

const POSTGRES_EPOCH: Micros = 946_684_800_000_000;
const WORD = 2 ** 32;

/** Values in PostgreSQL's binary format, each behind its length, as COPY rows and array parameters both hold them. */
export class BinaryValues {
  protected buffer: Buffer;
  protected view: DataView;
  length = 0;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.buffer.buffer);
  }

  null(): void {
    this.open(-1, 0);
  }

  bool(value: boolean): void {
    const at = this.open(1);
    this.buffer[at] = value ? 1 : 0;
  }

  int2(value: number): void {
    const at = this.open(2);
    this.view.setInt16(at, value);
  }

  int4(value: number | null): void {
    if (value === null) return this.null();
    const at = this.open(4);
    this.view.setInt32(at, value);
  }

  int8(value: number | null): void {
    if (value === null) return this.null();
    const at = this.open(8);
    const high = Math.floor(value / WORD);
    this.view.setInt32(at, high);
    this.view.setUint32(at + 4, value - high * WORD);
  }

  timestamp(time: Micros | null): void {
    this.int8(time === null ? null : time - POSTGRES_EPOCH);
  }

  /** A whole number that is not negative: digit count, weight, sign and scale, then digits in base 10,000. */
  numeric(value: bigint | null): void {
    if (value === null) return this.null();
    const digits: number[] = [];
    for (let rest = value; rest > 0n; rest /= 10_000n) digits.unshift(Number(rest % 10_000n));
    const words = [digits.length, Math.max(digits.length - 1, 0), 0, 0, ...digits];
    const at = this.open(2 * words.length);
    words.forEach((word, index) => this.view.setInt16(at + 2 * index, word));
  }

  text(value: string | null): void {
    if (value === null) return this.null();
    const at = this.open(0, 3 * value.length);
    const written = this.buffer.write(value, at);
    this.view.setInt32(at - 4, written);
    this.length = at + written;
  }

  /** A version octet, then the text. */
  jsonb(value: object | null): void {
    this.text(value === null ? null : `\x01${JSON.stringify(value)}`);
  }

  /** The first `count` characters of a string that holds one octet in each. */
  octets(value: string, count: number): void {
    const at = this.open(count);
    for (let index = 0; index < count; index++) this.buffer[at + index] = value.charCodeAt(index);
  }

  /** A `uuid` from the first 16 octets of a digest, the last four mixed with its owner's id. */
  digest(value: string, owner: number): void {
    this.octets(value, 16);
    this.view.setInt32(this.length - 4, this.view.getInt32(this.length - 4) ^ owner);
  }

  bytes(source: Uint8Array | null, start = 0, end = source?.length ?? 0): void {
    if (source === null) return this.null();
    const at = this.open(end - start);
    // A loop beats a native call for the few bytes that most values have.
    if (end - start > 32) this.buffer.set(source.subarray(start, end), at);
    else for (let index = start; index < end; index++) this.buffer[at + index - start] = source[index] ?? 0;
  }

  /** An `inet` whose leading octets are at `start`; the rest are zero. */
  prefix(source: Uint8Array, start: number, bits: number, addressBytes: number): void {
    const at = this.open(4 + addressBytes);
    const buffer = this.buffer;
    buffer[at] = addressBytes === 4 ? 2 : 3;
    buffer[at + 1] = bits;
    buffer[at + 2] = 0;
    buffer[at + 3] = addressBytes;
    const given = (bits + 7) >> 3;
    for (let index = 0; index < addressBytes; index++) {
      buffer[at + 4 + index] = index < given ? (source[start + index] ?? 0) : 0;
    }
  }

  address(address: Uint8Array | null): void {
    if (address === null) this.null();
    else this.prefix(address, 0, 8 * address.length, address.length);
  }

  /** Writes a value's length and returns where its bytes go. May replace `buffer` and `view`. */
  private open(length: number, room = length): number {
    const at = this.reserve(4 + room);
    this.view.setInt32(at, length);
    return at + 4;
  }

  protected reserve(bytes: number): number {
    const at = this.length;
    this.length += bytes;
    if (this.length > this.buffer.length) {
      const grown = Buffer.allocUnsafeSlow(2 * this.length);
      this.buffer.copy(grown, 0, 0, at);
      this.buffer = grown;
      this.view = new DataView(grown.buffer);
    }
    return at;
  }
}

const ELEMENT_TYPES = { bool: 16, bytea: 17, int8: 20, int4: 23, inet: 869, timestamptz: 1184, uuid: 2950 };
const ARRAY_HEADER_BYTES = 20;

/** A one-dimensional array parameter. The driver sends a Buffer in binary, which spares the server the parsing. */
export class BinaryArray extends BinaryValues {
  constructor(private readonly type: keyof typeof ELEMENT_TYPES) {
    super();
    this.reserve(ARRAY_HEADER_BYTES);
  }

  finish(count: number): Buffer {
    const [dimensions, mayHaveNulls, lowerBound] = [1, 1, 1];
    [dimensions, mayHaveNulls, ELEMENT_TYPES[this.type], count, lowerBound].forEach((word, index) =>
      this.view.setInt32(4 * index, word),
    );
    return this.buffer.subarray(0, this.length);
  }
}
