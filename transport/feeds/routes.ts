import type { Micros } from '../../common/time.js';
import { formatAddress, formatRd } from '../../protocol/address.js';
import { addressBytes, PREFIX_FAMILIES } from '../../protocol/bgp/family.js';
import { RouteCursor } from '../../protocol/bgp/route-list.js';
import type { RoutesRecord } from '../batch/reader.js';

export interface SpelledRoute {
  /** The prefix's address; in a family without IP prefixes, the digest of the route's key in hex. */
  readonly address: string;
  readonly length: number;
  readonly rd: string | null;
  readonly rdType: number | null;
  readonly pathId: number | null;
  readonly labels: number[];
}

const RD_BYTES = 8;

export function* routesOf({ bytes, family, routesStart, routesEnd }: RoutesRecord): Generator<SpelledRoute> {
  const cursor = new RouteCursor();
  for (let at = routesStart; at < routesEnd; at = cursor.labelsEnd) {
    cursor.moveTo(bytes, at);
    const octets = bytes.subarray(cursor.prefixStart, cursor.pathStart - 1);
    const path = bytes.subarray(cursor.pathStart, cursor.pathEnd);
    const hasRd = path.length >= RD_BYTES;
    const labels = [];
    // The low four bits are no part of a label (RFC 8277 §2).
    for (let label = cursor.labelsStart; label < cursor.labelsEnd; label += 3)
      labels.push(bytes.readUIntBE(label, 3) >> 4);
    yield {
      address: PREFIX_FAMILIES.has(family)
        ? formatAddress(Buffer.concat([octets], addressBytes(family)))
        : octets.toString('hex'),
      length: cursor.prefixLength,
      rd: hasRd ? formatRd(path.subarray(0, RD_BYTES)) : null,
      rdType: hasRd ? path.readUInt16BE(0) : null,
      pathId: path.length % RD_BYTES === 0 ? null : path.readUInt32BE(path.length - 4),
      labels,
    };
  }
}

/** ISO 8601 in UTC, with six decimals. */
export function isoMicros(time: Micros): string {
  return `${new Date(Math.floor(time / 1000)).toISOString().slice(0, 19)}.${String(time % 1e6).padStart(6, '0')}Z`;
}

export const addressOrNull = (bytes: Uint8Array | null): string | null => bytes && formatAddress(bytes);

export const distinguisherText = (hex: string): string => formatRd(Buffer.from(hex, 'hex'));
