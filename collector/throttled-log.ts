import type { Logger } from 'pino';

const WINDOW_MS = 60_000;
const LINES_PER_KEY = 5;
const MAX_KEYS = 200;

/** Lets a few lines a minute through for each key, and then says how many it held back. */
export class ThrottledLog {
  readonly #lines = new Map<string, number>();
  #windowStart = -Infinity;
  #suppressed = 0;

  constructor(private readonly log: Logger) {}

  write(level: 'info' | 'warn' | 'error', key: string, fields: object, message: string): void {
    if (performance.now() - this.#windowStart > WINDOW_MS) {
      if (this.#suppressed > 0)
        this.log.warn(`Left out ${this.#suppressed} repeated log lines; the metrics count them all.`);
      this.#windowStart = performance.now();
      this.#suppressed = 0;
      this.#lines.clear();
    }
    // Past the limit, new keys share one allowance.
    const bucket = this.#lines.has(key) || this.#lines.size < MAX_KEYS ? key : level;
    const lines = this.#lines.get(bucket) ?? 0;
    this.#lines.set(bucket, lines + 1);
    if (lines < LINES_PER_KEY) this.log[level](fields, message);
    else this.#suppressed++;
  }
}
