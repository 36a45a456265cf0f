import { createTask } from 'node-cron';

const FIRST_RETRY_MS = 60_000;
const RETRY_GROWTH = 5;

/** node-cron only names the moments. Its own timer skips a tick that is late, and knows nothing of other processes. */
export function nextRun(schedule: string): Date {
  const task = createTask(schedule, () => undefined, { timezone: 'UTC' });
  try {
    const [next] = task.getNextRuns(1);
    if (next === undefined) throw new Error(`the schedule "${schedule}" never comes`);
    return next;
  } finally {
    void task.destroy();
  }
}

/** A daily job must not lose a day to a short fault. */
export function nextRunAfterFailure(schedule: string, earlierFailures: number): Date {
  const retryAt = Date.now() + FIRST_RETRY_MS * RETRY_GROWTH ** earlierFailures;
  return new Date(Math.min(retryAt, nextRun(schedule).getTime()));
}
