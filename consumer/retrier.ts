import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Counter } from 'prom-client';
import { describeError } from '../common/errors.js';

const LOG_EVERY_MS = 30_000;

/** Tries database work until it succeeds: a server that is away, full or locked is no reason to lose a batch. */
export class Retrier {
  readonly #abandoned = new AbortController();
  #loggedAt = 0;
  /** Why the latest attempt failed, until one succeeds. */
  lastFailure: string | undefined;

  constructor(
    private readonly log: Logger,
    private readonly retries: Counter,
  ) {}

  async run<Result>(attempt: () => Promise<Result>, isFinal?: (error: unknown) => boolean): Promise<Result> {
    for (let failures = 0; ; failures++) {
      try {
        const result = await attempt();
        if (failures > 0) this.lastFailure = undefined;
        return result;
      } catch (error) {
        if (isFinal?.(error)) throw error;
        this.#report(error);
        await sleep(Math.min(50 * 2 ** failures, 2000));
        this.#abandoned.signal.throwIfAborted();
      }
    }
  }

  /** From now on a failure is final. */
  abandon(): void {
    this.#abandoned.abort();
  }

  #report(error: unknown): void {
    this.lastFailure = describeError(error);
    this.retries.inc();
    if (Date.now() - this.#loggedAt < LOG_EVERY_MS) return;
    this.#loggedAt = Date.now();
    this.log.warn(`Cannot write to the database: ${this.lastFailure}. Trying again; nothing is lost meanwhile.`);
  }
}
