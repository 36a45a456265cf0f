import { sqlFile } from '../sql-files.js';
import { expireAggregates, expireCounters } from './aggregates.js';
import { sweepAttributeSets } from './attribute-sweep.js';
import { unlessInUse } from './drop-parts.js';
import { enforceBudget, expireHistory } from './history.js';
import { expireLeftovers } from './leftovers.js';
import { Postponed, type Run } from './run.js';

const PATIENCE_MS = 30_000;

type Request = Omit<Run, 'now' | 'patienceMs' | 'done'> & Partial<Pick<Run, 'now' | 'patienceMs'>>;

/** Frees everything that has expired, and says what it did. A step that fails does not keep the others from running. */
export async function applyRetention(request: Request): Promise<string> {
  const run: Run = { now: Date.now(), patienceMs: PATIENCE_MS, ...request, done: [] };
  const steps = [
    expireHistory,
    ...(run.kind === 'timescale' ? [shrinkCompressedChunks, expireCounters] : []),
    expireAggregates,
    enforceBudget,
    expireLeftovers,
    freeAttributeSets,
    sampleSize,
  ];
  const failures: unknown[] = [];
  for (const step of steps) {
    run.signal.throwIfAborted();
    try {
      await step(run);
    } catch (error) {
      if (!(error instanceof Postponed)) failures.push(error);
      else if (!run.done.includes(`postponed: ${error.message}`)) run.done.push(`postponed: ${error.message}`);
    }
  }
  const summary = run.done.join('; ');
  if (summary !== '') run.log.info(`Retention: ${summary}.`);
  if (failures.length > 0) throw failures[0];
  return summary || 'nothing has expired';
}

/** A chunk compressed during a backup has its rows deleted. Vacuum then shrinks the table, but never its indexes. */
async function shrinkCompressedChunks({ database }: Run): Promise<void> {
  for (const { part } of await database.query<{ part: string }>(sqlFile('storage/find-emptied-chunks'))) {
    const reindex = `lock table ${part} in access exclusive mode nowait; reindex table ${part}`;
    await unlessInUse('a compressed chunk', () => database.query(reindex));
  }
}

async function freeAttributeSets({ database, signal, done }: Run): Promise<void> {
  const freed = await sweepAttributeSets(database, signal);
  if (freed > 0) done.push(`freed ${freed} attribute sets`);
}

async function sampleSize({ database, options, now }: Run): Promise<void> {
  await database.query(sqlFile('storage/sample-size'), [new Date(now), options.budgetBytes]);
}
