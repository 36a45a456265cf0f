import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Component, Reporter } from '../common/component.js';
import { describeError } from '../common/errors.js';
import type { Job } from '../common/job.js';
import { RunReporter } from './run-reporter.js';
import { attemptRun, register } from './run.js';
import { Session } from './session.js';

/** Timers stand still while a laptop sleeps, so no wait is longer than this. */
const MAX_WAIT_MS = 30_000;
const RETRY_MS = 1000;

/** Runs each job whenever the database says that it is due. Any number of schedulers may share the jobs. */
export async function startScheduler(
  jobs: readonly Job[],
  { databaseUrl, reporter }: { databaseUrl: string; reporter: Reporter },
): Promise<Component> {
  const scheduler = new Scheduler(jobs, databaseUrl, reporter);
  await scheduler.start();
  return scheduler;
}

class Scheduler implements Component {
  readonly #stopping = new AbortController();
  /** Aborting a job's controller ends its wait. */
  readonly #wakers = new Map<string, AbortController>();
  readonly #runs: RunReporter;
  #session: Session | undefined;
  #connecting: Promise<Session> | undefined;
  #loops: Promise<void>[] = [];
  #problem: string | undefined;

  constructor(
    private readonly jobs: readonly Job[],
    private readonly databaseUrl: string,
    private readonly reporter: Reporter,
  ) {
    this.#runs = new RunReporter(reporter, jobs);
    setMaxListeners(0, this.#stopping.signal);
  }

  async start(): Promise<void> {
    const session = await this.#connected();
    await session.query('delete from ribtrail_store.job where name <> all($1)', [this.jobs.map(({ name }) => name)]);
    this.#loops = this.jobs.map((job) => this.#keepRunning(job));
  }

  /** A job that fails is no reason to restart the process; it shows in `ribtrail.jobs` and the metrics. */
  problem(): string | undefined {
    return this.#problem;
  }

  async stop(): Promise<void> {
    this.#stopping.abort(new Error('the scheduler is stopping'));
    for (const waker of this.#wakers.values()) waker.abort();
    await Promise.all(this.#loops);
    await this.#session?.close();
  }

  async #keepRunning(job: Job): Promise<void> {
    const stopping = this.#stopping.signal;
    let force = job.atStart === true;
    while (!stopping.aborted) {
      const waker = new AbortController();
      this.#wakers.set(job.name, waker);
      let waitMs = RETRY_MS;
      try {
        const session = await this.#connected();
        const attempt = await attemptRun(session, job, { force, plansNext: true, stopping });
        this.#problem = undefined;
        if (attempt.kind === 'ran') this.#runs.report(job.name, attempt);
        if (attempt.kind === 'not-due') await this.#recall(session, job.name);
        if ('nextRunAt' in attempt) {
          force = false;
          // A timer may fire a millisecond early.
          waitMs = Math.min(Math.max(attempt.nextRunAt.getTime() - Date.now(), 0) + 2, MAX_WAIT_MS);
        }
      } catch (error) {
        const problem = `it cannot run jobs: ${describeError(error)}`;
        if (this.#problem === undefined) this.reporter.log.warn(`The scheduler is waiting, since ${problem}`);
        this.#problem = problem;
      }
      await sleep(waitMs, undefined, { signal: waker.signal }).catch(() => undefined);
    }
  }

  async #recall(session: Session, name: string): Promise<void> {
    const query = 'select last_success_at as at, failures from ribtrail_store.job where name = $1';
    const [row] = await session.query<{ at: Date | null; failures: number }>(query, [name]);
    if (row !== undefined) this.#runs.recall(name, row.at, row.failures);
  }

  #connected(): Promise<Session> {
    if (this.#session?.lost.aborted === false) return Promise.resolve(this.#session);
    return (this.#connecting ??= this.#connect().finally(() => (this.#connecting = undefined)));
  }

  async #connect(): Promise<Session> {
    const session = await Session.open(this.databaseUrl);
    try {
      for (const job of this.jobs) await register(session, job);
      await session.serve((name) => this.#wakers.get(name)?.abort());
    } catch (error) {
      await session.close();
      throw error;
    }
    session.lost.addEventListener('abort', () => this.#wakers.forEach((waker) => waker.abort()));
    return (this.#session = session);
  }
}
