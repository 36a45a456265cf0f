import type { Logger } from 'pino';
import type { Registry } from 'prom-client';

/** Where a component writes its log lines and registers its metrics. */
export interface Reporter {
  readonly log: Logger;
  readonly metrics: Registry;
}

/** A running part of a process. Each is made by a `start...(options, dependencies)` function. */
export interface Component {
  /** Why it is not doing its job, in words for `/healthz`; undefined while all is well. */
  problem(): string | undefined;
  /** Finishes the work in hand, then releases everything. */
  stop(): Promise<void>;
}
