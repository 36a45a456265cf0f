import { alertJobs } from '../alerts/jobs.js';
import { backupJobs } from '../backup/job.js';
import type { Reporter } from '../common/component.js';
import type { Job, JobSet } from '../common/job.js';
import type { Settings } from '../common/settings/table.js';
import type { Database } from '../database/database.js';
import type { Storage } from '../database/migrate.js';
import { enrichmentJobs } from '../enrich/jobs.js';
import { rpkiJobs } from '../rpki/jobs.js';
import { storageJobs } from '../database/storage/jobs.js';
import { retentionOptions } from './roles/retention-options.js';

export interface JobContext {
  settings: Settings;
  /** The scheduler's own pool. A run's statements are ended at its time limit. */
  database: Database;
  storage: Storage;
  reporter: Reporter;
}

type JobSource = (context: JobContext) => readonly Job[] | JobSet | Promise<readonly Job[] | JobSet>;

/** Everything that the scheduler runs, by feature. Making a feature's jobs must start nothing. */
// prettier-ignore
const JOB_SOURCES: Record<string, JobSource> = {
  rpki: ({ settings, database }) => rpkiJobs(settings.rpki, database),
  alerts: ({ settings, database, reporter }) => alertJobs(settings.alerts, database, reporter),
  storage: ({ settings, database, storage, reporter: { log } }) => storageJobs(retentionOptions(settings.retention), { database, storage, log }),
  backup: ({ settings, database }) => backupJobs(settings, database),
  enrich: ({ settings, database }) => enrichmentJobs(settings.enrich, database),
};

export async function makeJobSets(context: JobContext): Promise<(JobSet & { feature: string })[]> {
  const sets = [];
  for (const [feature, source] of Object.entries(JOB_SOURCES)) {
    const made = await source(context);
    sets.push('jobs' in made ? { feature, jobs: made.jobs, start: made.start?.bind(made) } : { feature, jobs: made });
  }
  return sets;
}
