// Current routes are kept in 16 partitions, chosen by the top four bits of a table's id.
const SHARDS = 16;
const SERIAL_BITS = 27;

export const shardOfRouter = (routerId: number): number => routerId % SHARDS;
export const shardOfTable = (tableId: number): number => tableId >>> SERIAL_BITS;
export const tableIdIn = (shard: number, serial: number): number => (shard << SERIAL_BITS) | serial;
export const shardName = (shard: number): string => `ribtrail_store.route_${shard}`;

/** Points a query that names `ribtrail_store.route_SHARD` at one partition. A `ctid` is unique only within one. */
export function inShard(query: string, shard: number): string {
  return query.replaceAll('ribtrail_store.route_SHARD', shardName(shard));
}
