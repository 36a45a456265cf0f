import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../common/errors.js';
import { spellBytes, spellDuration } from '../../common/quantities.js';
import { onlyRow, type Client } from '../database.js';
import { sqlFile } from '../sql-files.js';
import { archiveDay } from './archive.js';
import { dropParts } from './drop-parts.js';
import { DAY_MS, dayName, roundDown } from './options.js';
import { countOf, moveHorizon, Postponed, readHorizon, type Run } from './run.js';

interface Part {
  name: string;
  part: string;
  day: number;
}

export async function expireHistory(run: Run): Promise<void> {
  const { historyMs } = run.options;
  const reason = `history is kept for ${spellDuration(historyMs)}`;
  // Rows that arrive late may bring back a day before a horizon that the size budget has moved.
  const horizon = Math.max(roundDown(run.now - historyMs, DAY_MS), await readHorizon(run.database, 'history'));
  for (let day; (day = await findOldestDay(run)) < horizon;) await expireDay(run, day, reason);
  await moveHorizon(run.database, 'history', horizon, reason);
}

/** Drops the oldest days, but never today, until the database fits. */
export async function enforceBudget(run: Run): Promise<void> {
  const { budgetBytes = Infinity } = run.options;
  for (;;) {
    const query = 'select pg_database_size(current_database())::float8 as size';
    const { size } = onlyRow(await run.database.query<{ size: number }>(query));
    if (size <= budgetBytes) return;
    const budget = `size budget of ${spellBytes(budgetBytes)}`;
    const day = await findOldestDay(run);
    if (day + DAY_MS > run.now) {
      throw new OperatorError(
        `The database takes ${spellBytes(size)}, over its ${budget}, and has no history older than today left to drop. ` +
          'Raise RIBTRAIL_RETENTION_BUDGET, or keep churn figures for less long.',
      );
    }
    await expireDay(run, day, `older history was dropped to keep the ${budget}`);
    run.log.warn(
      `Dropped the history of ${dayName(day)} early: the database took ${spellBytes(size)}, over its ${budget}.`,
    );
    run.done.push(`that was early, for the ${budget}`);
  }
}

/** The oldest day with something to drop, or to archive: a first load has no rows of its own. Infinity if none. */
async function findOldestDay({ database, options }: Run): Promise<number> {
  const query = sqlFile('storage/find-oldest-day');
  return onlyRow(await database.query<{ day: number }>(query, [options.archiveDir !== undefined])).day;
}

async function expireDay(run: Run, day: number, reason: string): Promise<void> {
  const { database, options } = run;
  run.signal.throwIfAborted();
  const archivedRows = options.archiveDir === undefined ? undefined : await archiveDay(run, options.archiveDir, day);
  await moveHorizon(database, 'history', day + DAY_MS, reason);
  await outwaitEarlierReaders(run);

  const what = `the history of ${dayName(day)}`;
  const parts = await database.query<Part>('select name, part from ribtrail_store.history_part where day = $1', [
    new Date(day),
  ]);
  const changes = parts.filter(({ name }) => name === 'route_change').map(({ part }) => part);
  await dropParts(database, what, changes, async (client) => {
    if (archivedRows !== undefined) await confirmArchived(client, day, changes, archivedRows);
    await client.query('insert into ribtrail_store.attribute_sweep default values on conflict do nothing');
  });
  // One at a time, since a consumer may hold one of their parents and want another.
  for (const { part } of parts) if (!changes.includes(part)) await dropParts(database, what, [part]);
  run.done.push(`dropped ${what}`);
}

async function confirmArchived(client: Client, day: number, parts: string[], archivedRows: number): Promise<void> {
  let rows = 0;
  for (const part of parts) rows += await countOf(client, `select count(*) from ${part}`, []);
  if (parts.length > 0 && rows !== archivedRows) {
    throw new Postponed(`changes of ${dayName(day)} arrived after it was archived`);
  }
  await client.query('update ribtrail_store.archived_day set dropped = true where day = $1', [new Date(day)]);
}

/** A dropped part vanishes even from earlier snapshots, which still see the old horizon and would miss routes. */
async function outwaitEarlierReaders({ database, patienceMs, signal }: Run): Promise<void> {
  const deadline = Date.now() + patienceMs;
  for (;;) {
    const [reader] = await database.query<{ pid: number }>(sqlFile('storage/find-earlier-readers'));
    if (reader === undefined) return;
    if (Date.now() >= deadline) {
      throw new Postponed(`expired history is in use, by a backup or a long query (server process ${reader.pid})`);
    }
    await sleep(100, undefined, { signal });
  }
}
