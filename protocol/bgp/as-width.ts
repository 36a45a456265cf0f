import { u16, u32, u8 } from '../bytes.js';
import { AS_CONFED_SEQUENCE, AS_SEQUENCE, AS_SET, isAsPath, type AsWidth } from './as-path.js';

/** Stands in for an AS number that needs four octets (RFC 6793 §9). */
export const AS_TRANS = 23_456;

/** The width at which the bytes are an AS path, or null. `expectNarrow` only breaks a tie. */
export function asWidthOf(bytes: Uint8Array, start: number, end: number, expectNarrow: boolean): AsWidth | null {
  const wide = isAsPath(bytes, start, end, 4);
  if (wide && !expectNarrow) return 4;
  if (!isAsPath(bytes, start, end, 2)) return wide ? 4 : null;
  // AS 0 is never valid (RFC 7607), but it is what the upper half of most four-octet numbers reads as.
  if (!readSegments(bytes, start, end, 2).some(({ numbers }) => numbers.includes(0))) return 2;
  if (wide) return 4;
  return expectNarrow ? 2 : null;
}

interface Segment {
  readonly type: number;
  readonly numbers: number[];
}

/** The four-octet form of a valid two-octet AS_PATH. `merged` says whether the AS4_PATH went into it. */
export function widenAsPath(path: Uint8Array, as4Path: Uint8Array | null): { value: Buffer; merged: boolean } {
  const segments = readSegments(path, 0, path.length, 2);
  const valid = as4Path !== null && as4Path.length > 0 && isAsPath(as4Path, 0, as4Path.length, 4);
  const merged = valid ? merge(segments, readSegments(as4Path, 0, as4Path.length, 4)) : null;
  return { value: writeSegments(merged ?? segments), merged: merged !== null };
}

/** RFC 6793 §4.2.3: as much of the front of AS_PATH as AS4_PATH lacks, then AS4_PATH. */
function merge(path: Segment[], as4Path: Segment[]): Segment[] | null {
  const tail = as4Path.filter(({ type }) => type < AS_CONFED_SEQUENCE);
  let lacking = hops(path) - hops(tail);
  if (lacking < 0) return null;
  const front: Segment[] = [];
  for (const { type, numbers } of path) {
    if (lacking === 0 && type < AS_CONFED_SEQUENCE) break;
    const taken = { type, numbers: type === AS_SEQUENCE ? numbers.slice(0, lacking) : numbers };
    front.push(taken);
    lacking -= hops([taken]);
    if (taken.numbers.length < numbers.length) break;
  }
  // Join at the seam, to get the bytes that a four-octet session would have carried.
  const [last, first] = [front.at(-1), tail[0]];
  if (last?.type === AS_SEQUENCE && first?.type === AS_SEQUENCE && last.numbers.length + first.numbers.length < 256) {
    last.numbers.push(...first.numbers);
    tail.shift();
  }
  return [...front, ...tail];
}

/** A set counts as one, confederation segments as none (RFC 4271 §9.1.2.2, RFC 5065 §5.3). */
function hops(segments: Segment[]): number {
  return segments.reduce(
    (sum, { type, numbers }) => sum + (type === AS_SEQUENCE ? numbers.length : Number(type === AS_SET)),
    0,
  );
}

function readSegments(bytes: Uint8Array, start: number, end: number, width: AsWidth): Segment[] {
  const segments: Segment[] = [];
  for (let at = start; at < end;) {
    const segment: Segment = { type: u8(bytes, at), numbers: [] };
    const segmentEnd = at + 2 + width * u8(bytes, at + 1);
    for (at += 2; at < segmentEnd; at += width) segment.numbers.push(width === 2 ? u16(bytes, at) : u32(bytes, at));
    segments.push(segment);
  }
  return segments;
}

function writeSegments(segments: Segment[]): Buffer {
  const bytes = Buffer.allocUnsafe(segments.reduce((sum, { numbers }) => sum + 2 + 4 * numbers.length, 0));
  let at = 0;
  for (const { type, numbers } of segments) {
    bytes[at++] = type;
    bytes[at++] = numbers.length;
    for (const number of numbers) at = bytes.writeUInt32BE(number, at);
  }
  return bytes;
}
