import { formatMicros, type Micros } from '../../common/time.js';
import { onlyRow, type Client } from '../../database/database.js';
import { inShard, shardOfTable } from '../../database/shards.js';
import { sqlFile } from '../../database/sql-files.js';
import { ChangeKind, type Table } from '../state/entities.js';

interface Removal {
  tableId: number;
  time: string;
  kind: ChangeKind;
}

/** Moves the routes that a query file chooses, given `argument`, to history. Returns how many they were. */
export async function removeRoutes(
  client: Client,
  { tableId, time, kind }: Removal,
  choice: 'choose-some-routes' | 'choose-unseen-routes',
  argument: string | number,
): Promise<number> {
  const query = sqlFile('consumer/remove-to-history').replace('array({{chosen}})', () => {
    return `array(${sqlFile(`consumer/${choice}`)})`;
  });
  const values = [tableId, time, kind, argument];
  const { rows } = await client.query<{ removed: number }>(inShard(query, shardOfTable(tableId)), values);
  return onlyRow(rows).removed;
}

/** Withdraws the routes that a table's reconciling dump has not named. */
export async function sweepUnseenRoutes(client: Client, table: Table, time: Micros): Promise<number> {
  // The planner cannot tell how many keys were seen, and comparing each route with each key would take hours.
  await client.query("set local enable_nestloop = off; set local enable_hashjoin = on; set local work_mem = '64MB'");
  const removal = { tableId: table.id, time: formatMicros(time), kind: ChangeKind.missing };
  const removed = await removeRoutes(client, removal, 'choose-unseen-routes', formatMicros(table.dumpBeganAt));
  await client.query('set local enable_nestloop = on; set local enable_hashjoin = off');
  return removed;
}

export async function forgetSeenRoutes(client: Client, table: Table): Promise<void> {
  await client.query('delete from ribtrail_store.seen_routes where table_id = $1', [table.id]);
}
