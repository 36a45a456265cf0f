import type { Client, Database } from '../database.js';
import { sqlFile } from '../sql-files.js';
import { isLockFault, unlessInUse } from './drop-parts.js';
import { AGGREGATES, DAY_MS, HOUR_MS, keptFor, REFRESH_WINDOW_MS, UNIT_MS, type RetentionOptions } from './options.js';

/** One of TimescaleDB's background jobs. `offsets` has the keys of the job's `config`, in milliseconds. */
interface Policy {
  table: string;
  procedure: keyof typeof ADDERS;
  offsets: Record<string, number>;
  everyMs: number;
}

const ADDERS = {
  policy_compression: 'add_compression_policy',
  policy_refresh_continuous_aggregate: 'add_continuous_aggregate_policy',
  policy_retention: 'add_retention_policy',
};

const REFRESH_PACE = { minute: 1, hour: 5, day: 15 };
const interval = (ms: number): string => `${ms / 1000} seconds`;

/** Makes TimescaleDB's policies what the settings say, and returns how many it added or changed. */
export async function reconcilePolicies(database: Database, options: RetentionOptions): Promise<number> {
  await database.query(sqlFile('storage/compress-without-waiting'));
  const history = await database.query<{ name: string }>('select name from ribtrail_store.history_table');
  let changed = 0;
  for (const policy of wantedPolicies(
    history.map(({ name }) => name),
    options,
  )) {
    const reconciled = await unlessInUse(policy.table, () =>
      database.transaction((client) => reconcile(client, policy), "begin; set local lock_timeout = '250ms'"),
    );
    changed += Number(reconciled);
  }
  return changed;
}

/**
 * Runs the policies that TimescaleDB's background workers do not get done, and returns how many. A server may have too
 * few workers, or a release of the extension whose workers fail on its release of PostgreSQL.
 */
export async function runStalledPolicies(
  database: Database,
  procedure: Exclude<Policy['procedure'], 'policy_retention'>,
  signal: AbortSignal,
): Promise<number> {
  let ran = 0;
  for (const { id } of await database.query<{ id: number }>(sqlFile('storage/find-stalled-policies'), [procedure])) {
    signal.throwIfAborted();
    try {
      await database.withClient(async (client) => {
        await client.query('set timescaledb.compress_truncate_behaviour = truncate_or_delete');
        await client.query(`call run_job(${id})`);
      });
      ran++;
    } catch (error) {
      if (!isLockFault(error)) throw error;
    }
  }
  return ran;
}

/**
 * Only the daily aggregates get a retention policy. Everything else has to be archived, or summed into an aggregate,
 * before it is dropped, and must not wait for a lock: the job `retention` does that.
 */
function* wantedPolicies(historyTables: string[], options: RetentionOptions): Generator<Policy> {
  const compression = (table: string, afterMs: number): Policy => {
    return { table, procedure: 'policy_compression', offsets: { compress_after: afterMs }, everyMs: HOUR_MS };
  };
  for (const table of historyTables) yield compression(table, options.compressAfterMs);
  for (const aggregate of AGGREGATES) {
    const { unit } = aggregate;
    const table = `${aggregate.name}_live`;
    const offsets = { start_offset: REFRESH_WINDOW_MS[unit], end_offset: UNIT_MS.minute };
    const everyMs = Math.min(options.refreshMs * REFRESH_PACE[unit], HOUR_MS);
    yield { table, procedure: 'policy_refresh_continuous_aggregate', offsets, everyMs };
    yield compression(table, REFRESH_WINDOW_MS[unit] + DAY_MS);
    if (unit !== 'day') continue;
    const dropAfter = keptFor(aggregate, options) + DAY_MS;
    yield { table, procedure: 'policy_retention', offsets: { drop_after: dropAfter }, everyMs: DAY_MS };
  }
}

async function reconcile(client: Client, { table, procedure, offsets, everyMs }: Policy): Promise<boolean> {
  const config = Object.fromEntries(Object.entries(offsets).map(([key, ms]) => [key, interval(ms)]));
  const wanted = [JSON.stringify(config), interval(everyMs)];
  const { rows } = await client.query<{ id: number; current: boolean }>(sqlFile('storage/find-policy'), [
    table,
    procedure,
    ...wanted,
  ]);
  const [job] = rows;
  if (job?.current) return false;
  if (job !== undefined) {
    await client.query(sqlFile('storage/alter-policy'), [job.id, ...wanted]);
    return true;
  }

  if (procedure === 'policy_compression' && table.endsWith('_live')) {
    await client.query(sqlFile('storage/enable-aggregate-columnstore').replaceAll('AGGREGATE', table));
  }
  const offsetArguments = Object.entries(config).map(([key, value]) => `${key} => interval '${value}'`);
  const added = await client.query<{ id: number }>(
    `select ${ADDERS[procedure]}($1::regclass, ${offsetArguments.join(', ')}, schedule_interval => $2::interval) as id`,
    [`ribtrail_store.${table}`, interval(everyMs)],
  );
  if (procedure === 'policy_retention') {
    // Behind a backup it gives up soon, rather than hold up the aggregate's readers.
    await client.query("select alter_job($1, max_runtime => '15 seconds')", [added.rows[0]?.id]);
  }
  return true;
}
