import type { Logger } from 'pino';
import { collectDefaultMetrics, Registry } from 'prom-client';
import type { Component, Reporter } from './component.js';
import { describeError } from './errors.js';

interface Part {
  name: string;
  component: Stoppable;
  /** It bounds its own stop, and is waited for even when the time for draining is up. */
  patient: boolean;
}

type Stoppable = Partial<Pick<Component, 'problem'>> & { stop(): Promise<void> | void };

/** What each part still gets once the time for draining is up. */
const GRACE_MS = 1000;
/** npm passes on the Ctrl-C that its child has already had from the terminal. */
const ECHO_MS = 500;

/** The parts of a running process. They stop in the reverse of the order in which they were added. */
export class Lifecycle implements Reporter {
  readonly metrics = new Registry();
  readonly #parts: Part[] = [];
  readonly #stopping = new AbortController();
  /** Aborted when the process is asked to stop. */
  readonly signal = this.#stopping.signal;
  /** Every part has started. */
  started = false;

  constructor(readonly log: Logger) {}

  add<Added extends Stoppable>(name: string, component: Added, { patient = false } = {}): Added {
    this.#parts.push({ name, component, patient });
    this.signal.throwIfAborted();
    return component;
  }

  problems(): string[] {
    return this.#parts.flatMap(({ name, component }) => {
      const problem = component.problem?.();
      return problem === undefined ? [] : [`${name}: ${problem}`];
    });
  }

  requestStop(): void {
    this.#stopping.abort();
  }

  /** Whether every part stopped in time and without error. */
  async stop(drainMs: number): Promise<boolean> {
    this.requestStop();
    const deadline = Date.now() + drainMs;
    let clean = true;
    for (let part = this.#parts.pop(); part !== undefined; part = this.#parts.pop()) {
      try {
        const stopped = Promise.resolve(part.component.stop());
        await (part.patient ? stopped : within(Math.max(deadline - Date.now(), GRACE_MS), stopped));
      } catch (error) {
        clean = false;
        this.log.error(`The ${part.name} did not stop cleanly: ${describeError(error)}`);
      }
    }
    return clean;
  }
}

/**
 * Starts a process's parts, waits for a signal or `requestStop`, and drains them. They are stopped after a failed
 * start too. A second signal ends the process at once.
 */
export async function runUntilStopped(
  log: Logger,
  drainMs: number,
  start: (lifecycle: Lifecycle) => Promise<unknown>,
): Promise<void> {
  const lifecycle = new Lifecycle(log);
  collectDefaultMetrics({ register: lifecycle.metrics });
  const stopRequested = new Promise((resolve) => lifecycle.signal.addEventListener('abort', resolve));
  handleSignals(lifecycle);
  const starting = start(lifecycle);
  try {
    await Promise.race([starting, stopRequested]);
    lifecycle.started = true;
    await stopRequested;
    // A start that is under way gives up at its next step. One that waits for a server may have nothing to give up.
    await within(10 * GRACE_MS, starting).catch(() => undefined);
  } finally {
    if (!(await lifecycle.stop(drainMs))) process.exitCode = 1;
  }
  log.info('Stopped');
}

function handleSignals(lifecycle: Lifecycle): void {
  let firstAt: number | undefined;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      if (firstAt === undefined) {
        firstAt = performance.now();
        lifecycle.log.info('Stopping: finishing the work in hand. Press Ctrl-C again to stop at once.');
        lifecycle.requestStop();
      } else if (signal !== 'SIGHUP' && performance.now() - firstAt > ECHO_MS) {
        lifecycle.log.warn('Stopping at once');
        process.exit(130);
      }
    });
  }
}

async function within(limitMs: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const overdue = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error('it was still busy after RIBTRAIL_SHUTDOWN_TIMEOUT')), limitMs);
  });
  await Promise.race([work, overdue]).finally(() => clearTimeout(timer));
}
