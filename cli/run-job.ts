import type { Logger } from 'pino';
import { Registry } from 'prom-client';
import { OperatorError } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';
import { requireCurrentSchema } from '../database/migrate.js';
import { JobDatabase } from '../scheduler/job-database.js';
import { isSchedulerRunning, requestRun, runHere } from '../scheduler/run-now.js';
import { makeJobSets } from './jobs.js';
import { withDatabase } from './tool-database.js';

/**
 * Resolves with the job's line on what it did. A running scheduler does the work, because this shell may lack its
 * settings: retention at its default would drop history that the scheduler is set to keep.
 */
export async function runJob(name: string, settings: Settings, log: Logger): Promise<string> {
  const outcome = await withDatabase(settings, log, async (found) => {
    const storage = await requireCurrentSchema(found);
    if (await isSchedulerRunning(found)) return requestRun(found, name);
    const database = new JobDatabase(found.url);
    try {
      const sets = await makeJobSets({ settings, database, storage, reporter: { log, metrics: new Registry() } });
      const jobs = sets.flatMap((set) => set.jobs);
      return await runHere(found.url, jobs, name);
    } finally {
      await database.close();
    }
  });
  if (outcome.error !== undefined) throw new OperatorError(`The job ${name} failed: ${outcome.error}`);
  return outcome.result;
}
