import { Counter, Gauge } from 'prom-client';
import type { Reporter } from '../common/component.js';
import type { Job } from '../common/job.js';
import type { Attempt } from './run.js';

/** Some jobs run every few seconds, so only a run as long as this is worth a line. */
const NOTABLE_SECONDS = 10;
const REPEAT_ERROR_MS = 600_000;

/** Turns runs into metrics and log lines. The label is `name`, since Prometheus keeps `job` for itself. */
export class RunReporter {
  readonly #runs: Counter;
  readonly #duration: Gauge;
  readonly #lastSuccess: Gauge;
  readonly #failures: Gauge;
  readonly #errorLoggedAt = new Map<string, number>();

  constructor(
    private readonly reporter: Reporter,
    jobs: readonly Job[],
  ) {
    const registers = [reporter.metrics];
    const gauge = (name: string, help: string): Gauge =>
      new Gauge({ name: `ribtrail_job_${name}`, help, labelNames: ['name'], registers });
    this.#runs = new Counter({
      name: 'ribtrail_job_runs_total',
      help: 'Runs by this scheduler.',
      labelNames: ['name', 'outcome'],
      registers,
    });
    this.#duration = gauge('duration_seconds', "The length of this scheduler's last run.");
    this.#lastSuccess = gauge('last_success_timestamp_seconds', 'When the job last succeeded.');
    this.#failures = gauge('failures', 'Runs that have failed since the last success.');
    for (const { name } of jobs) for (const outcome of ['success', 'failure']) this.#runs.inc({ name, outcome }, 0);
  }

  /** What the database remembers, which includes runs before a restart and those of other schedulers. */
  recall(name: string, lastSuccess: Date | null, failures: number): void {
    if (lastSuccess !== null) this.#lastSuccess.set({ name }, lastSuccess.getTime() / 1000);
    this.#failures.set({ name }, failures);
  }

  report(name: string, { outcome, seconds, earlierFailures, nextRunAt }: Attempt & { kind: 'ran' }): void {
    const { log } = this.reporter;
    this.#duration.set({ name }, seconds);
    this.#runs.inc({ name, outcome: outcome.error === undefined ? 'success' : 'failure' });
    if (outcome.error === undefined) {
      this.recall(name, new Date(), 0);
      const notable = this.#errorLoggedAt.delete(name) || seconds >= NOTABLE_SECONDS;
      log[notable ? 'info' : 'debug'](`The job ${name} succeeded in ${seconds.toFixed(1)} s: ${outcome.result}`);
      return;
    }
    this.recall(name, null, earlierFailures + 1);
    if (Date.now() - (this.#errorLoggedAt.get(name) ?? 0) < REPEAT_ERROR_MS) return;
    this.#errorLoggedAt.set(name, Date.now());
    log.error({ nextRun: nextRunAt.toISOString() }, `The job ${name} failed: ${outcome.error}`);
  }
}
