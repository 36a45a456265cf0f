import { join, resolve } from 'node:path';
import type { Job } from '../common/job.js';
import type { Settings } from '../common/settings/table.js';
import type { Database } from '../database/database.js';
import { prune } from './files.js';
import { describeTaken, takeBackup } from './take.js';

type BackupSettings = Pick<Settings, 'backup' | 'data'>;

const TIME_LIMIT_MS = 12 * 3_600_000;

export function backupFolder({ backup, data }: BackupSettings): string {
  return resolve(backup.dir ?? join(data.dir, 'backups'));
}

export function backupJobs(settings: BackupSettings, database: Database): Job[] {
  const { schedule, retention } = settings.backup;
  if (schedule === null) return [];
  const folder = backupFolder(settings);
  async function run(signal: AbortSignal): Promise<string> {
    const taken = await takeBackup(database, { folder }, signal);
    return `${describeTaken(taken)}; removed ${await prune(folder, retention, taken.file)} expired`;
  }
  const description = 'Backs up the database, then removes expired backups.';
  return [{ name: 'backup', description, schedule, timeLimitMs: TIME_LIMIT_MS, run }];
}
