import { onlyRow, type Database } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';

export interface InspectionOptions {
  /** No new page of a sweep is begun after this long. */
  readonly budgetMs: number;
  readonly pageSize?: number;
}

/** Brings `ribtrail.flagged_routes` up to date with the changes, and sweeps tables for as long as it may. */
export async function inspectRoutes(
  database: Database,
  { budgetMs, pageSize = 20_000 }: InspectionOptions,
  signal?: AbortSignal,
): Promise<{ changed: number; swept: number; tablesLeft: number }> {
  const changed = await database.transaction(async (client) => {
    await client.query(sqlFile('alerts/plan-inspection'));
    const { rows } = await client.query<{ routes: number }>(
      'select ribtrail_store.inspect_changes()::float8 as routes',
    );
    return onlyRow(rows).routes;
  }, 'begin isolation level repeatable read; set local jit = off');

  const deadline = performance.now() + budgetMs;
  const waiting = await database.query<{ id: number }>(
    `select id from ribtrail_store.inspection join ribtrail_store.rib_table on id = table_id
     where swept_at is null order by whole, routes`,
  );
  let swept = 0;
  let tablesLeft = waiting.length;
  for (const { id } of waiting) {
    for (let size = pageSize; size === pageSize; swept += size) {
      if (performance.now() > deadline || signal?.aborted) return { changed, swept, tablesLeft };
      const sweep = 'select ribtrail_store.sweep_table($1, $2) as size';
      ({ size } = onlyRow(await database.query<{ size: number }>(sweep, [id, pageSize])));
    }
    tablesLeft--;
  }
  return { changed, swept, tablesLeft };
}
