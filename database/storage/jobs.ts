import type { Logger } from 'pino';
import type { Job } from '../../common/job.js';
import type { Database } from '../database.js';
import type { Storage } from '../migrate.js';
import { rollUp } from './aggregates.js';
import { compactIndexes } from './compact-indexes.js';
import { HOUR_MS, type RetentionOptions } from './options.js';
import { reconcilePolicies, runStalledPolicies } from './policies.js';
import { applyRetention } from './retention.js';

const STALLED = 'policies that background workers had not; see timescaledb_information.job_errors';

export function storageJobs(
  options: RetentionOptions,
  { database, storage: { kind }, log }: { database: Database; storage: Storage; log: Logger },
): Job[] {
  const retention: Job = {
    name: 'retention',
    description: 'Archives and drops expired history, and frees what only it needed',
    schedule: '7-59/10 * * * *',
    timeLimitMs: 12 * HOUR_MS,
    atStart: true,
    run: (signal) => applyRetention({ database, kind, options, log, signal }),
  };
  const rollUpJob: Job = {
    name: 'roll-up',
    description: 'Sees that the newest counters are added to the figures by minute, hour and day',
    schedule: `*/${Math.round(options.refreshMs / 60_000)} * * * *`,
    timeLimitMs: HOUR_MS,
    async run(signal) {
      if (kind === 'plain') return `${await rollUp(database, Date.now(), signal)} counters rolled up`;
      const stalled = await runStalledPolicies(database, 'policy_refresh_continuous_aggregate', signal);
      return stalled === 0 ? "left to TimescaleDB's policies" : `ran ${stalled} ${STALLED}`;
    },
  };
  const policies: Job = {
    name: 'policies',
    description: "Keeps TimescaleDB's columnstore, refresh and retention policies as the settings say",
    schedule: '3 * * * *',
    timeLimitMs: 12 * HOUR_MS,
    atStart: true,
    async run(signal) {
      const changed = await reconcilePolicies(database, options);
      // The workers have had no time for policies that are new.
      if (changed > 0) return `${changed} policies added or changed`;
      const stalled = await runStalledPolicies(database, 'policy_compression', signal);
      return stalled === 0 ? 'the policies are as set' : `ran ${stalled} ${STALLED}`;
    },
  };
  const compact: Job = {
    name: 'compact-indexes',
    description: "Rebuilds the routes' indexes where loads or ended tables have left them loose",
    // Well before the default backup, which a rebuild would have to wait for.
    schedule: '30 0 * * *',
    timeLimitMs: 12 * HOUR_MS,
    run: (signal) => compactIndexes(database, signal),
  };
  return [retention, rollUpJob, compact, ...(kind === 'plain' ? [] : [policies])];
}
