import { formatAddress, formatRd } from '../address.js';

/** A value that does not have the layout of its RFC. */
export class Malformed extends Error {
  override readonly name = 'Malformed';
}

export function demand(condition: boolean): asserts condition {
  if (!condition) throw new Malformed();
}

export interface Tlv {
  readonly type: number;
  readonly value: Buffer;
}

/** Reads a value front to back. Each method throws `Malformed` rather than read past the end. */
export class ValueReader {
  #at = 0;

  constructor(private readonly source: Buffer) {}

  get left(): number {
    return this.source.length - this.#at;
  }

  bytes(count = this.left): Buffer {
    demand(count >= 0 && count <= this.left);
    return this.source.subarray(this.#at, (this.#at += count));
  }

  uint(octets: number): number {
    demand(octets >= 1 && octets <= 4);
    return this.bytes(octets).readUIntBE(0, octets);
  }

  /** Decimal, since a number cannot hold 64 bits. */
  uint64(): string {
    return this.bytes(8).readBigUInt64BE().toString();
  }

  /** Rounded to the seven digits that single precision has, so that 100 Gbit/s reads as such. */
  float(factor = 1): number {
    const value = this.bytes(4).readFloatBE() * factor;
    demand(Number.isFinite(value));
    return Number(value.toPrecision(7));
  }

  address(octets = this.left): string {
    demand(octets === 4 || octets === 16);
    return formatAddress(this.bytes(octets));
  }

  /** A prefix of which `given` octets are there. */
  prefix(bits: number, addressOctets: number, given = (bits + 7) >> 3): string {
    demand(bits <= 8 * addressOctets);
    const address = Buffer.alloc(addressOctets);
    address.set(leadingBits(this.bytes(given), bits));
    return `${formatAddress(address)}/${bits}`;
  }

  rd(): string {
    return formatRd(this.bytes(8));
  }

  /** `00:00:5e:00:53:01` */
  colonHex(octets: number): string {
    return this.bytes(octets)
      .toString('hex')
      .replace(/..(?!$)/g, '$&:');
  }

  /** With a length of two octets. */
  tlv(typeOctets: 1 | 2): Tlv {
    const type = this.uint(typeOctets);
    return { type, value: this.bytes(this.uint(2)) };
  }

  /** Items up to the end. */
  each<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    while (this.left > 0) items.push(read());
    return items;
  }

  finish(): void {
    demand(this.left === 0);
  }
}

/** A copy of just enough octets, with the padding cleared. */
export function leadingBits(bytes: Uint8Array, bits: number): Buffer {
  const kept = Buffer.from(bytes.subarray(0, (bits + 7) >> 3));
  if (bits & 7) kept.writeUInt8(kept.readUInt8(bits >> 3) & (0xff00 >> (bits & 7)), bits >> 3);
  return kept;
}

/** The names of an octet's set bits. `names` starts at the top bit; an empty name is an unassigned bit. */
export function flagNames(octet: number, names: readonly string[]): string[] {
  return names.filter((name, bit) => name !== '' && octet & (0x80 >> bit));
}
