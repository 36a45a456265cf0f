/** Big-endian fields. Each throws a RangeError for a value that does not fit, so nothing is silently cut. */

function unsigned(value: number, octets: number): Buffer {
  const bytes = Buffer.allocUnsafe(octets);
  bytes.writeUIntBE(value, 0, octets);
  return bytes;
}

export const u8 = (value: number): Buffer => unsigned(value, 1);
export const u16 = (value: number): Buffer => unsigned(value, 2);
export const u24 = (value: number): Buffer => unsigned(value, 3);
export const u32 = (value: number): Buffer => unsigned(value, 4);

export function u64(value: number | bigint): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes;
}

export function float(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeFloatBE(value);
  return bytes;
}

export const join = (...parts: readonly Uint8Array[]): Buffer => Buffer.concat(parts);

/** `hex('18 c00002')`; white space is ignored. */
export function hex(text: string): Buffer {
  const digits = text.replace(/\s/g, '');
  if (!/^([0-9a-f]{2})*$/i.test(digits)) throw new RangeError(`"${text}" is not whole octets in hex`);
  return Buffer.from(digits, 'hex');
}

export const EMPTY: Buffer = Buffer.alloc(0);
