// Running a job at an operator's word.
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../common/errors.js';
import type { Job } from '../common/job.js';
import { onlyRow, type Database } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import { attemptRun, type Outcome } from './run.js';
import { REQUEST_CHANNEL, Session } from './session.js';

const POLL_MS = 200;

export async function isSchedulerRunning(database: Database): Promise<boolean> {
  return onlyRow(await database.query<{ running: boolean }>(sqlFile('scheduler/is-running'))).running;
}

/** Has a running scheduler do it, with that scheduler's settings, and waits for a run that began after the request. */
export async function requestRun(database: Database, name: string): Promise<Outcome> {
  const [request] = await database.query<{ before: string }>(
    'update ribtrail_store.job set requested = true where name = $1 returning runs_started as before, pg_notify($2, name)',
    [name, REQUEST_CHANNEL],
  );
  if (request === undefined) throw noSuchJob(name, await database.query('select name from ribtrail_store.job'));
  for (;;) {
    await sleep(POLL_MS);
    const running = await isSchedulerRunning(database);
    const [run] = await database.query<{ result: string; error: string | null }>(
      'select result, error from ribtrail_store.job where name = $1 and last_run > $2',
      [name, request.before],
    );
    if (run !== undefined) return run.error === null ? { result: run.result } : { error: run.error };
    if (!running) return { error: 'the scheduler stopped first, and will run it when it starts again' };
  }
}

/** Runs it in this process, after any run that is in hand elsewhere. */
export async function runHere(databaseUrl: string, jobs: readonly Job[], name: string): Promise<Outcome> {
  const job = jobs.find((candidate) => candidate.name === name);
  if (job === undefined) throw noSuchJob(name, jobs);
  const session = await Session.open(databaseUrl);
  try {
    const stopping = new AbortController().signal;
    for (;;) {
      const attempt = await attemptRun(session, job, { force: true, plansNext: false, stopping });
      if (attempt.kind === 'ran') return attempt.outcome;
      await sleep(POLL_MS);
    }
  } finally {
    await session.close();
  }
}

function noSuchJob(name: string, jobs: readonly { name: string }[]): OperatorError {
  const names = jobs.map((job) => job.name).sort();
  return new OperatorError(`There is no job "${name}" with these settings. Give one of: ${names.join(', ')}.`);
}
