import { onlyRow, type Client, type Database } from '../database.js';
import { sqlFile } from '../sql-files.js';
import { dropParts, unlessInUse } from './drop-parts.js';
import { AGGREGATES, COUNTERS_KEPT_MS, DAY_MS, HOUR_MS, keptFor, roundDown } from './options.js';
import { REFRESH_WINDOW_MS, UNIT_MS } from './options.js';
import { asTimestamp, countOf, moveHorizon, Postponed, readHorizon, type Run } from './run.js';

const COUNTERS = ['table_counter', 'prefix_counter'];
const ROLL_UP_STEP_MS = 10 * 60_000;

/** Moves the counters before a moment into the rolled aggregates, in steps of bounded size. Returns how many. */
export async function rollUp(database: Database, before: number, signal: AbortSignal): Promise<number> {
  let moved = 0;
  for (const counter of COUNTERS) {
    for (let until = -Infinity; until < before;) {
      signal.throwIfAborted();
      const query = `select extract(epoch from min(time))::float8 * 1000 as oldest from ribtrail_store.${counter}`;
      const { oldest } = onlyRow(await database.query<{ oldest: number | null }>(query));
      if (oldest === null || oldest >= before) break;
      until = Math.min(oldest + ROLL_UP_STEP_MS, before);
      moved += await database.transaction(
        (client) => countOf(client, 'select ribtrail_store.roll_up($1, $2) as count', [counter, new Date(until)]),
        "begin; set local work_mem = '64MB'; set local jit = off",
      );
    }
  }
  return moved;
}

/** Brings TimescaleDB's aggregates up to date before a moment, but never over counters that were dropped. */
export async function refreshAggregates(database: Database, before: number): Promise<void> {
  const since = await readHorizon(database, 'counters');
  for (const { name, unit } of AGGREGATES) {
    const until = roundDown(before, UNIT_MS[unit]);
    if (until <= since) continue;
    const from = Number.isFinite(since) ? `'${asTimestamp(since)}'` : 'null';
    const call = `call refresh_continuous_aggregate('ribtrail_store.${name}_live', ${from}, '${asTimestamp(until)}')`;
    await unlessInUse(`the aggregate ${name}`, () => database.query(call));
  }
}

/** On TimescaleDB: gets every counter that the policies are too late for into the aggregates, then drops old counters. */
export async function expireCounters({ database, now, signal }: Run): Promise<void> {
  const horizon = await readHorizon(database, 'counters');
  await rollUp(database, horizon, signal);
  await refreshAggregates(database, now - REFRESH_WINDOW_MS.minute + HOUR_MS);

  // A consumer that is catching up is still writing the newest day that there is.
  const query = 'select extract(epoch from max(time))::float8 * 1000 as newest from ribtrail_store.table_counter';
  const { newest } = onlyRow(await database.query<{ newest: number | null }>(query));
  const until = Math.max(horizon, roundDown(Math.min(now - COUNTERS_KEPT_MS, newest ?? -Infinity), DAY_MS));
  const chunks = await chunksBefore(database, COUNTERS, until);
  if (chunks.length === 0) return;
  await dropParts(database, 'a day of counters', chunks, async (client) => {
    await confirmMaterialized(client, horizon, until);
    for (const counter of COUNTERS) {
      await client.query('select ribtrail_store.roll_up($1, $2)', [counter, asTimestamp(horizon)]);
    }
    await moveHorizon(client, 'counters', until, 'they are in the aggregates');
  });
}

/** Both counters are written together, and this aggregate is refreshed first: if it is whole, all are. */
async function confirmMaterialized(client: Client, since: number, until: number): Promise<void> {
  const { rows } = await client.query<{ stored: string }>(sqlFile('storage/find-materialization'));
  const totalOf = (table: string): Promise<number> =>
    countOf(
      client,
      `select coalesce(sum(loaded + announcements + updates + withdrawals + removals + repeats), 0) as count
       from ${table} where time >= $1 and time < $2`,
      [asTimestamp(since), asTimestamp(until)],
    );
  if ((await totalOf('ribtrail_store.table_counter')) !== (await totalOf(onlyRow(rows).stored))) {
    throw new Postponed('late counters are still arriving');
  }
}

export async function expireAggregates({ database, kind, options, now, signal }: Run): Promise<void> {
  // What lies after the counters' horizon may yet be refreshed into a coarser aggregate.
  const settled = kind === 'timescale' ? await readHorizon(database, 'counters') : Infinity;
  for (const aggregate of AGGREGATES) {
    signal.throwIfAborted();
    const { name } = aggregate;
    const horizon = roundDown(now - keptFor(aggregate, options), DAY_MS);
    await moveHorizon(database, name, horizon, 'retention');
    await database.query(`delete from ribtrail_store.${name}_rolled where time < $1`, [new Date(horizon)]);
    if (kind === 'plain') continue;
    for (const chunk of await chunksBefore(database, [`${name}_live`], Math.min(horizon, settled))) {
      await dropParts(database, `the aggregate ${name}`, [chunk]);
    }
  }
}

async function chunksBefore(database: Database, tables: string[], until: number): Promise<string[]> {
  if (!Number.isFinite(until)) return [];
  const rows = await database.query<{ chunk: string }>(
    `select show_chunks(('ribtrail_store.' || name)::regclass, older_than => $2::timestamptz)::text as chunk
     from unnest($1::text[]) name`,
    [tables, new Date(until)],
  );
  return rows.map(({ chunk }) => chunk);
}
