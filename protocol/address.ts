import { isIPv4, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';

/** `address` is the full 4 or 16 octets. */
export interface Prefix {
  readonly address: Uint8Array;
  readonly length: number;
}

/** Text that is not the address, prefix or route distinguisher it should be. */
export class AddressError extends Error {
  override readonly name = 'AddressError';
}

const view = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** 4 or 16 octets. Only the standard spellings pass: no `10.1`, no octal, no zone. */
export function parseAddress(text: string): Buffer {
  if (isIPv4(text)) return Buffer.from(text.split('.').map(Number));
  if (!isIPv6(text) || text.includes('%')) throw new AddressError(`"${text}" is not an IPv4 or IPv6 address`);
  // ipaddr.js reads `::192.0.2.1` as `::ffff:192.0.2.1`, so it is given hex groups only.
  const hexOnly = text.replace(/\d+\.\d+\.\d+\.\d+$/, (tail) => {
    const octets = parseAddress(tail);
    return `${octets.toString('hex', 0, 2)}:${octets.toString('hex', 2, 4)}`;
  });
  return Buffer.from(ipaddr.IPv6.parse(hexOnly).toByteArray());
}

/** Dotted quad, or the form of RFC 5952 with `::ffff:192.0.2.1` for a mapped address. */
export function formatAddress(bytes: Uint8Array): string {
  if (bytes.length === 4) return bytes.join('.');
  if (bytes.length !== 16) throw new AddressError(`an address has 4 or 16 octets, not ${bytes.length}`);
  const address = new ipaddr.IPv6([...bytes]);
  return address.isIPv4MappedAddress() ? `::ffff:${bytes.subarray(12).join('.')}` : address.toRFC5952String();
}

/** `192.0.2.0/24`; a bare address is a host route. Bits beyond the length are cleared. */
export function parsePrefix(text: string): Prefix {
  const [host = '', bits, ...rest] = text.split('/');
  const address = parseAddress(host);
  const maxLength = address.length * 8;
  const length = bits === undefined ? maxLength : Number(bits);
  if (rest.length > 0 || !/^\d{1,3}$/.test(bits ?? '0') || length > maxLength) {
    throw new AddressError(`"${text}" is not a prefix: the length must be 0 to ${maxLength}`);
  }
  const partial = length >> 3;
  if (partial < address.length) {
    address[partial] = address.readUInt8(partial) & (0xff00 >> (length & 7));
    address.fill(0, partial + 1);
  }
  return { address, length };
}

export function formatPrefix(prefix: Prefix): string {
  return `${formatAddress(prefix.address)}/${prefix.length}`;
}

/** `64500:1`, `192.0.2.1:7` or `4200000000:1` as the eight octets of type 0, 1 or 2 (RFC 4364 §4.2). */
export function parseRd(text: string): Buffer {
  const [, administrator = '', assigned] = /^([\d.]+):(\d+)$/.exec(text) ?? [];
  const asn = /^\d+$/.test(administrator) ? Number(administrator) : NaN;
  const number = Number(assigned);
  const rd = Buffer.alloc(8);
  if (asn <= 0xffff && number <= 0xffffffff) {
    rd.writeUInt16BE(asn, 2);
    rd.writeUInt32BE(number, 4);
  } else if (isIPv4(administrator) && number <= 0xffff) {
    rd.writeUInt16BE(1, 0);
    rd.set(parseAddress(administrator), 2);
    rd.writeUInt16BE(number, 6);
  } else if (asn <= 0xffffffff && number <= 0xffff) {
    rd.writeUInt16BE(2, 0);
    rd.writeUInt32BE(asn, 2);
    rd.writeUInt16BE(number, 6);
  } else {
    throw new AddressError(`"${text}" is not a route distinguisher such as 64500:1 or 192.0.2.1:7`);
  }
  return rd;
}

/** Eight octets as `administrator:number`; an unassigned type reads `0x` and all its octets. */
export function formatRd(bytes: Uint8Array): string {
  const rd = view(bytes);
  switch (rd.readUInt16BE(0)) {
    case 0:
      return `${rd.readUInt16BE(2)}:${rd.readUInt32BE(4)}`;
    case 1:
      return `${formatAddress(rd.subarray(2, 6))}:${rd.readUInt16BE(6)}`;
    case 2:
      return `${rd.readUInt32BE(2)}:${rd.readUInt16BE(6)}`;
    default:
      return `0x${rd.toString('hex')}`;
  }
}
