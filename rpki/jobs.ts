import type { Job, JobSet } from '../common/job.js';
import type { Database } from '../database/database.js';
import { policyOf, type RpkiOptions } from './options.js';
import { refreshRpki, storePolicy } from './refresh.js';

export const RPKI_JOB = 'rpki';

const WRITING_LIMIT_MS = 10 * 60_000;

export function rpkiJobs(options: RpkiOptions, database: Database): JobSet {
  const policy = policyOf(options);
  const refresh: Job = {
    name: RPKI_JOB,
    description: 'Refreshes the VRPs and ASPAs.',
    schedule: options.schedule ?? (/^https?:/i.test(options.source ?? '') ? '*/10 * * * *' : '* * * * *'),
    timeLimitMs: options.timeout + WRITING_LIMIT_MS,
    atStart: true,
    run: (signal) => refreshRpki(database, options, signal),
  };
  return {
    jobs: options.source === undefined ? [] : [refresh],
    // The neighbours' roles matter for route leaks even without a source.
    start: () => storePolicy(database, policy).then(() => undefined),
  };
}
