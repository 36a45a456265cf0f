import { isIPv6 } from 'node:net';
import { printable } from '../common/text.js';
import { parseAddress } from '../protocol/address.js';

/**
 * A VRP as a string of one octet to a character, which makes a compact map key: prefix length, maximum length, four
 * octets of AS number, then the address. sql/rpki/read-vrps.sql spells the same.
 */
export type VrpKey = string;

export const ADDRESS_AT = 6;

/** Each VRP's trust anchor; '' if the source names none. */
export type Vrps = Map<VrpKey, string>;

/** Each customer's providers. */
export type Aspas = Map<number, Set<number>>;

/** Seven times the RPKI of 2025. */
const MAX_VRPS = 5_000_000;

/** Something in a feed is not what it should be. The message is a clause. */
export class EntryError extends Error {
  override readonly name = 'EntryError';
}

export function quoted(value: unknown): string {
  if (value === undefined) return 'nothing';
  // Only so much is shown, and spelling out a deeply nested value would overflow the stack.
  let parts = 0;
  return printable(JSON.stringify(value, (_, part: unknown) => (++parts > 60 ? null : part)).slice(0, 60));
}

/** `64500` or `AS64500`. */
export function readAsn(value: unknown): number {
  const asn = typeof value === 'string' ? Number(/^\s*(?:AS\s*)?(\d+)\s*$/i.exec(value)?.[1]) : value;
  if (typeof asn === 'number' && asn === asn >>> 0) return asn;
  throw new EntryError(`${quoted(value)} is not an AS number such as 64500 or AS64500`);
}

const scratch = Buffer.alloc(ADDRESS_AT + 16);

export function vrpKey(address: Uint8Array, length: number, maxLength: number, asn: number): VrpKey {
  scratch.set(address, ADDRESS_AT);
  return finishKey(address.length, length, maxLength, asn);
}

/** RFC 9582 §4.3.2. */
function finishKey(addressBytes: number, length: number, maxLength: number, asn: number): VrpKey {
  const bits = 8 * addressBytes;
  if (length > bits) throw new EntryError(`the prefix length ${length} is above ${bits}`);
  if (maxLength < length || maxLength > bits) {
    throw new EntryError(`the maximum length ${maxLength} is not between the prefix length ${length} and ${bits}`);
  }
  for (let at = length >> 3, mask = 255 >> (length & 7); at < addressBytes; at++, mask = 255) {
    if ((scratch[ADDRESS_AT + at] ?? 0) & mask) throw new EntryError(`the prefix has bits set beyond /${length}`);
  }
  scratch[0] = length;
  scratch[1] = maxLength;
  scratch.writeUInt32BE(asn, 2);
  return scratch.toString('latin1', 0, ADDRESS_AT + addressBytes);
}

const IPV4_PREFIX = /^(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\/\d{1,3}$/;

/** Puts the address into `scratch` and returns its octets, or 0. It is several times as fast as `parsePrefix`. */
function readAddress(prefix: string, slash: number): number {
  const octets = IPV4_PREFIX.exec(prefix);
  if (octets !== null) {
    for (let index = 0; index < 4; index++) {
      const octet = Number(octets[index + 1]);
      if (octet > 255) return 0;
      scratch[ADDRESS_AT + index] = octet;
    }
    return 4;
  }
  const host = prefix.slice(0, slash);
  if (!/^[\da-f:.]+\/\d{1,3}$/i.test(prefix) || !isIPv6(host)) return 0;
  if (!host.endsWith('::') || host === '::') {
    scratch.set(parseAddress(host), ADDRESS_AT);
    return 16;
  }
  scratch.fill(0, ADDRESS_AT);
  const groups = host.slice(0, -2).split(':');
  groups.forEach((group, index) => scratch.writeUInt16BE(parseInt(group, 16), ADDRESS_AT + 2 * index));
  return 16;
}

/** From a file's values. Without a maximum length, it is the prefix's own. */
export function readVrp(prefix: unknown, maxLength: unknown, asn: unknown): VrpKey {
  const text = typeof prefix === 'string' ? prefix.trim() : '';
  const slash = text.indexOf('/');
  const addressBytes = readAddress(text, slash);
  if (addressBytes === 0) throw new EntryError(`${quoted(prefix)} is not a prefix such as 192.0.2.0/24`);
  const length = Number(text.slice(slash + 1));
  let most = maxLength === '' ? length : (maxLength ?? length);
  // A spreadsheet may have added decimals or an exponent.
  if (typeof most === 'string')
    most = Number(/^\s*\/?(\d+(?:[.,]\d+)?(?:e\+?\d+)?)\s*$/i.exec(most)?.[1]?.replace(',', '.'));
  if (typeof most !== 'number' || !Number.isInteger(most)) {
    throw new EntryError(`${quoted(maxLength)} is not a maximum length such as 24`);
  }
  return finishKey(addressBytes, length, most, readAsn(asn));
}

export function asnOf(key: VrpKey): number {
  return ((key.charCodeAt(2) << 24) | (key.charCodeAt(3) << 16) | (key.charCodeAt(4) << 8) | key.charCodeAt(5)) >>> 0;
}

/** Whether the prefix of `inner` is that of `outer` or lies inside it. */
export function covers(outer: VrpKey, inner: VrpKey): boolean {
  const length = outer.charCodeAt(0);
  if (outer.length !== inner.length || inner.charCodeAt(0) < length) return false;
  for (let left = length, at = ADDRESS_AT; left > 0; left -= 8, at++) {
    if ((outer.charCodeAt(at) ^ inner.charCodeAt(at)) >> Math.max(8 - left, 0) !== 0) return false;
  }
  return true;
}

/** All that a source holds. */
export class Snapshot {
  readonly vrps: Vrps = new Map();
  readonly aspas: Aspas = new Map();
  generatedAt: Date | undefined;
  readonly #anchors = new Map<string, string>();

  addVrp(key: VrpKey, trustAnchor: unknown = ''): void {
    const anchor = typeof trustAnchor === 'string' ? this.#anchorNamed(trustAnchor) : '';
    const before = this.vrps.get(key);
    // Of a VRP under two anchors the first name in order is kept, whatever the order of the file.
    if (before === undefined || anchor < before) this.vrps.set(key, anchor);
    if (this.vrps.size > MAX_VRPS) throw new EntryError(`there are more than ${MAX_VRPS} VRPs`);
  }

  addAspa(customer: number, providers: Iterable<number>): void {
    this.aspas.set(customer, new Set([...(this.aspas.get(customer) ?? []), ...providers]));
  }

  #anchorNamed(given: string): string {
    let name = this.#anchors.get(given);
    if (name === undefined) {
      if (this.#anchors.size >= 1000) throw new EntryError('there are more than 1000 trust anchors');
      name = /^\s*(n\/a|null|-)\s*$/i.test(given) ? '' : printable(given.trim().slice(0, 100));
      // Through bytes, so that half of a surrogate pair reads the same as it will from the database.
      this.#anchors.set(given, (name = Buffer.from(name).toString()));
    }
    return name;
  }
}
