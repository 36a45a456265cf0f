import { describeError } from '../common/errors.js';
import type { Job } from '../common/job.js';
import { sqlFile } from '../database/sql-files.js';
import { stoppableBy } from './job-database.js';
import { nextRun, nextRunAfterFailure } from './schedule.js';
import type { Session } from './session.js';

export type Outcome = { result: string; error?: undefined } | { result?: undefined; error: string };

export type Attempt =
  | { kind: 'running-elsewhere' }
  | { kind: 'interrupted' }
  | { kind: 'not-due'; nextRunAt: Date }
  | { kind: 'ran'; nextRunAt: Date; outcome: Outcome; seconds: number; earlierFailures: number };

interface RunOptions {
  /** Run it even if it is not due. */
  force: boolean;
  /** False for a tool, whose settings may not be the scheduler's: it leaves the next run as it was planned. */
  plansNext: boolean;
  stopping: AbortSignal;
}

export async function register(session: Session, { name, description, schedule, timeLimitMs }: Job): Promise<void> {
  await session.query(sqlFile('scheduler/register'), [name, description, schedule, timeLimitMs, nextRun(schedule)]);
}

/** Runs a job under its lock and records the run. One that is interrupted stays due. */
export async function attemptRun(session: Session, job: Job, options: RunOptions): Promise<Attempt> {
  if (!(await session.tryLock(job.name))) return { kind: 'running-elsewhere' };
  try {
    const { begun, nextRunAt, failures } = await begin(session, job, options.force);
    if (!begun) return { kind: 'not-due', nextRunAt };
    const startedAt = performance.now();
    const outcome = await runWithinLimit(job, [options.stopping, session.lost]);
    if (outcome.error !== undefined && options.stopping.aborted) return { kind: 'interrupted' };
    const seconds = (performance.now() - startedAt) / 1000;
    const next = outcome.error === undefined ? nextRun(job.schedule) : nextRunAfterFailure(job.schedule, failures);
    const [result, error] = [outcome.result, outcome.error].map((text) => text?.replaceAll('\0', ''));
    await session.query(sqlFile('scheduler/end-run'), [job.name, result, error, options.plansNext ? next : null]);
    return { kind: 'ran', nextRunAt: next, outcome, seconds, earlierFailures: failures };
  } finally {
    if (!session.lost.aborted) await session.unlock(job.name);
  }
}

interface Beginning {
  begun: boolean;
  nextRunAt: Date;
  failures: number;
}

async function begin(session: Session, job: Job, force: boolean): Promise<Beginning> {
  for (;;) {
    const [row] = await session.query<Beginning>(sqlFile('scheduler/begin-run'), [job.name, new Date(), force]);
    if (row !== undefined) return row;
    await register(session, job);
  }
}

/** Waits for the job even past its limit, because giving up its lock would let it overlap itself. */
async function runWithinLimit(job: Job, stoppers: AbortSignal[]): Promise<Outcome> {
  const run = new AbortController();
  const overrun = new Error(`it passed its time limit of ${job.timeLimitMs / 1000} s`);
  const timer = setTimeout(() => run.abort(overrun), job.timeLimitMs);
  // Not AbortSignal.any, which in Node 20 leaks a little for each use of a long-lived signal.
  const stop = (): void => run.abort(stoppers.find(({ aborted }) => aborted)?.reason);
  for (const signal of stoppers) signal.addEventListener('abort', stop);
  try {
    for (const signal of stoppers) signal.throwIfAborted();
    const result = await stoppableBy(run.signal, () => job.run(run.signal));
    run.signal.throwIfAborted();
    return { result };
  } catch (error) {
    return { error: describeError(run.signal.aborted ? run.signal.reason : error) };
  } finally {
    clearTimeout(timer);
    for (const signal of stoppers) signal.removeEventListener('abort', stop);
  }
}
