import { onlyRow, type Client, type Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { BEGIN_WITH_INDEX_PLANS } from '../router-store.js';

export const SETTLE_STEP_ROUTES = 100_000;
/** Each prefix whose verdict changes is then sought in every table. */
const REJUDGE_STEP_PREFIXES = 5000;

/** The routes of a step that may be RPKI-invalid, as three array literals. */
interface Step {
  done: number;
  tables: string | null;
  prefixes: string | null;
  origins: string | null;
}

/** Adds some deltas into the index of prefixes, unless another consumer is at it. Returns the routes that they held. */
export function settleStep(database: Database): Promise<number> {
  return takeStep(database, async (client) => {
    return onlyRow((await client.query<Step>(sqlFile('consumer/settle-prefixes'), [SETTLE_STEP_ROUTES])).rows);
  });
}

/** Follows some changes of VRPs in the counts of verdicts. Returns whether there were any. */
export async function rejudgeStep(database: Database): Promise<boolean> {
  if ((await database.query('select from ribtrail_store.verdict_recheck order by id limit 1')).length === 0) {
    return false;
  }
  const done = await takeStep(database, async (client) => {
    // The planner cannot tell how many verdicts change, and would compare each of them with each route found.
    await client.query('set local enable_nestloop = off; set local enable_hashjoin = on');
    const { rows } = await client.query<Step>(sqlFile('consumer/rejudge-prefixes'), [REJUDGE_STEP_PREFIXES]);
    await client.query('set local enable_nestloop = on; set local enable_hashjoin = off');
    return onlyRow(rows);
  });
  return done > 0;
}

/** Returns whether more work waits. Judging again reads every waiting delta, so it lets a backlog go first. */
export async function updatePrefixIndex(database: Database): Promise<boolean> {
  return (await settleStep(database)) >= SETTLE_STEP_ROUTES || rejudgeStep(database);
}

function takeStep(database: Database, step: (client: Client) => Promise<Step>): Promise<number> {
  return database.transaction(async (client) => {
    const turn = await client.query("select where pg_try_advisory_xact_lock(hashtext('ribtrail prefix index'))");
    if (turn.rowCount === 0) return 0;
    const { done, tables, prefixes, origins } = await step(client);
    if (tables !== null) await client.query(sqlFile('consumer/list-suspect-routes'), [tables, prefixes, origins]);
    return done;
  }, `${BEGIN_WITH_INDEX_PLANS}; set local enable_bitmapscan = off; set local work_mem = '64MB'`);
}
