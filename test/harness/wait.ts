import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy, and returns that. An error from `probe` ends the wait. */
export async function waitFor<Value>(
  what: string,
  probe: () => Value | Promise<Value>,
  timeoutMs = 45_000,
): Promise<NonNullable<Exclude<Value, false>>> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await probe();
    if (value) return value as NonNullable<Exclude<Value, false>>;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what} after ${timeoutMs / 1000} s.`);
    await sleep(50);
  }
}

/**
 * A time after everything that has happened and before everything that is about to. The collector's clock counts whole
 * milliseconds, so a plain `new Date()` can equal the time of the next message.
 */
export async function momentBetween(): Promise<Date> {
  await nextMillisecond();
  const moment = new Date();
  await nextMillisecond();
  return moment;
}

async function nextMillisecond(): Promise<void> {
  for (const current = Date.now(); Date.now() === current;) await sleep(1);
}
