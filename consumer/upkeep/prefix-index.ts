import { onlyRow, type Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { BEGIN_WITH_INDEX_PLANS } from '../router-store.js';

export const SETTLE_STEP_ROUTES = 100_000;

/** Adds some deltas into the index of prefixes, unless another consumer is at it. Returns the routes that they held. */
export function settleStep(database: Database): Promise<number> {
  return database.transaction(async (client) => {
    const turn = await client.query("select where pg_try_advisory_xact_lock(hashtext('ribtrail prefix index'))");
    if (turn.rowCount === 0) return 0;
    const { rows } = await client.query<{ settled: number }>(sqlFile('consumer/settle-prefixes'), [SETTLE_STEP_ROUTES]);
    return onlyRow(rows).settled;
  }, `${BEGIN_WITH_INDEX_PLANS}; set local work_mem = '64MB'`);
}
