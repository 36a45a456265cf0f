import type { Logger } from 'pino';
import { onlyRow, type Client, type Database } from '../database.js';
import type { Storage } from '../migrate.js';
import type { RetentionOptions } from './options.js';

/** One run of retention. Times are milliseconds since the epoch. */
export interface Run {
  readonly database: Database;
  readonly kind: Storage['kind'];
  readonly options: RetentionOptions;
  readonly now: number;
  readonly log: Logger;
  readonly signal: AbortSignal;
  /** How long to wait for queries that began before the start of history moved. */
  readonly patienceMs: number;
  /** What was done, for the job's record. */
  readonly done: string[];
}

/** Something is in use, by a backup for instance. The next run tries again. */
export class Postponed extends Error {}

/** -Infinity if nothing of it has been dropped. */
export async function readHorizon(database: Database, name: string): Promise<number> {
  const query = 'select extract(epoch from ribtrail_store.horizon_of($1))::float8 * 1000 as since';
  return onlyRow(await database.query<{ since: number }>(query, [name])).since;
}

/** A horizon never moves back: what was dropped stays missing when retention is lengthened. */
export async function moveHorizon(on: Database | Client, name: string, since: number, reason: string): Promise<void> {
  await (on as Pick<Database, 'query'>).query(
    `insert into ribtrail_store.horizon as kept values ($1, $2, $3)
     on conflict (name) do update set since = excluded.since, reason = excluded.reason where kept.since < excluded.since`,
    [name, new Date(since), reason],
  );
}

export const asTimestamp = (ms: number): string => (Number.isFinite(ms) ? new Date(ms).toISOString() : '-infinity');

export async function countOf(client: Client, query: string, values: unknown[]): Promise<number> {
  return Number(onlyRow((await client.query<{ count: string }>(query, values)).rows).count);
}
