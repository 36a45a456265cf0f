import { onlyRow, type Client, type Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { BEGIN_WITH_INDEX_PLANS } from '../router-store.js';

const LANES = [0, 1];
const SETTLE_STEP_ROUTES = 50_000;
/** Each prefix whose verdict changes is then sought in every table. */
const REJUDGE_STEP_PREFIXES = 5000;

const LOCK_INDEX = "select where pg_try_advisory_xact_lock(hashtext('ribtrail prefix index'))";
const LOCK_LANE = `select where pg_try_advisory_xact_lock_shared(hashtext('ribtrail prefix index'))
  and pg_try_advisory_xact_lock(hashtext('ribtrail prefix lane'), $1)`;
const BEGIN = `${BEGIN_WITH_INDEX_PLANS}; set local enable_bitmapscan = off; set local work_mem = '64MB'`;

/** The routes of a step that may be RPKI-invalid, as three array literals. */
interface Step {
  done: number;
  tables: string | null;
  prefixes: string | null;
  origins: string | null;
}

/** Adds some deltas of each lane into the index of prefixes, side by side. Returns whether a lane has a backlog. */
export async function settleStep(database: Database): Promise<boolean> {
  const steps = LANES.map((lane) => settleLane(database, lane));
  // After a failure too, the other lane must have ended before the caller goes on or stops.
  await Promise.allSettled(steps);
  return (await Promise.all(steps)).some((done) => done >= SETTLE_STEP_ROUTES);
}

/** Returns the routes that it settled: none if another consumer is at it. */
function settleLane(database: Database, lane: number): Promise<number> {
  return database.transaction(async (client) => {
    if ((await client.query(LOCK_LANE, [lane])).rowCount === 0) return 0;
    const { rows } = await client.query<Step>(sqlFile('consumer/settle-prefixes'), [SETTLE_STEP_ROUTES, lane]);
    return listSuspects(client, onlyRow(rows), lane);
  }, BEGIN);
}

/** Follows some changes of VRPs in the counts of verdicts. Returns whether there were any. */
export async function rejudgeStep(database: Database): Promise<boolean> {
  if ((await database.query('select from ribtrail_store.verdict_recheck order by id limit 1')).length === 0) {
    return false;
  }
  return database.transaction(async (client) => {
    if ((await client.query(LOCK_INDEX)).rowCount === 0) return false;
    // The planner cannot tell how many verdicts change, and would compare each of them with each route found.
    await client.query('set local enable_nestloop = off; set local enable_hashjoin = on');
    const { rows } = await client.query<Step>(sqlFile('consumer/rejudge-prefixes'), [REJUDGE_STEP_PREFIXES]);
    await client.query('set local enable_nestloop = on; set local enable_hashjoin = off');
    return (await listSuspects(client, onlyRow(rows), 0)) > 0;
  }, BEGIN);
}

/** Returns whether more work waits. Judging again reads every waiting delta, so it lets a backlog go first. */
export async function updatePrefixIndex(database: Database): Promise<boolean> {
  return (await settleStep(database)) || rejudgeStep(database);
}

async function listSuspects(client: Client, { done, tables, prefixes, origins }: Step, lane: number): Promise<number> {
  if (tables !== null) await client.query(sqlFile('consumer/list-suspect-routes'), [tables, prefixes, origins, lane]);
  return done;
}
