import type { Component } from './component.js';

/** Work that the scheduler runs. It never overlaps itself, in any process, and a run that was missed is made up. */
export interface Job {
  /** As typed in `ribtrail jobs run NAME`. */
  readonly name: string;
  readonly description: string;
  /** A cron expression in UTC, with an optional leading field for seconds. */
  readonly schedule: string;
  readonly timeLimitMs: number;
  /** Also run it whenever a scheduler starts. */
  readonly atStart?: boolean;
  /** Resolves with one line on what it did. It must stop soon after the signal, which marks the time limit or shutdown. */
  run(signal: AbortSignal): Promise<string>;
}

/** What one feature gives the scheduler. */
export interface JobSet {
  readonly jobs: readonly Job[];
  /** Starts a part that lives as long as a scheduler does, before any job runs. A tool that runs one job skips it. */
  start?(): Promise<Component | undefined>;
}
