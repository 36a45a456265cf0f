import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { describeError } from '../../common/errors.js';

const LOG_EVERY_MS = 60_000;

/** Repeats a step until the signal: at once while it returns true, and otherwise after the pause. */
export async function repeatChore(
  name: string,
  step: () => Promise<boolean>,
  { pauseMs, signal, log }: { pauseMs: number; signal: AbortSignal; log: Logger },
): Promise<void> {
  let loggedAt = 0;
  while (!signal.aborted) {
    try {
      if (await step()) continue;
    } catch (error) {
      if (Date.now() - loggedAt > LOG_EVERY_MS) {
        loggedAt = Date.now();
        log.warn(`Cannot ${name}: ${describeError(error)}. Trying again.`);
      }
    }
    await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
  }
}
