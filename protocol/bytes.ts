// Big-endian reads for offsets that the caller has checked. Unlike Buffer's methods they never throw, and they inline.

export const u8 = (bytes: Uint8Array, at: number): number => bytes[at] ?? 0;
export const u16 = (bytes: Uint8Array, at: number): number => (u8(bytes, at) << 8) | u8(bytes, at + 1);
export const u24 = (bytes: Uint8Array, at: number): number => (u16(bytes, at) << 8) | u8(bytes, at + 2);
export const u32 = (bytes: Uint8Array, at: number): number => ((u16(bytes, at) << 16) | u16(bytes, at + 2)) >>> 0;

/** Copies a range without making a view of it, which costs more than a short loop. Returns the end in `target`. */
export function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): number {
  if (end - start > 96) target.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
  else for (let from = start, to = at; from < end; from++, to++) target[to] = u8(source, from);
  return at + end - start;
}

export function isZero(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] !== 0) return false;
  return true;
}

export function ipv4Text(bytes: Uint8Array, at: number): string {
  return `${u8(bytes, at)}.${u8(bytes, at + 1)}.${u8(bytes, at + 2)}.${u8(bytes, at + 3)}`;
}

/** A router's text, fit to store: trailing NULs (C terminators) go, other NULs and invalid UTF-8 become U+FFFD. */
export function routerText(bytes: Buffer, start = 0, end = bytes.length): string {
  let last = end;
  while (last > start && bytes[last - 1] === 0) last--;
  return bytes.toString('utf8', start, last).replaceAll('\0', '\ufffd');
}
