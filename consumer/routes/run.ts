import type { Micros } from '../../common/time.js';
import type { BinaryValues } from '../../database/binary-values.js';
import { addressBytes } from '../../protocol/bgp/family.js';
import type { RouteCursor } from '../../protocol/bgp/route-list.js';
import type { PreparedRoutes } from '../prepared-batch.js';
import type { Connection, Table } from '../state/entities.js';

/** A record's routes, accepted into a table. */
export interface Run {
  readonly record: PreparedRoutes;
  readonly table: Table;
  readonly connection: Connection;
  readonly time: Micros;
  /** Null in a withdrawal, and until the attribute sets are resolved. */
  attributeSetId: number | null;
}

export function writePrefix(out: BinaryValues, { record }: Run, route: RouteCursor): void {
  // Only IPv6 prefixes are longer, and the digests that stand for other NLRI.
  const octets = route.prefixLength > 32 ? 16 : addressBytes(record.family);
  out.prefix(record.bytes, route.prefixStart, route.prefixLength, octets);
}

export function writePath(out: BinaryValues, { record }: Run, route: RouteCursor): void {
  out.bytes(record.bytes, route.pathStart, route.pathEnd);
}

export function writeLabels(out: BinaryValues, { record }: Run, route: RouteCursor): void {
  if (route.labelsStart === route.labelsEnd || record.kind === 'withdraw') out.null();
  else out.bytes(record.bytes, route.labelsStart, route.labelsEnd);
}
