import { randomBytes } from 'node:crypto';
import { open } from 'node:fs/promises';
import { describeError, errorCode, OperatorError } from '../common/errors.js';
import { Database } from '../database/database.js';
import type { BackupFile, LoadOptions } from './backup-file.js';
import { inspectArchive } from './pg-dump/inspect.js';
import { loadArchive } from './pg-dump/load.js';
import { openPortable } from './portable/read.js';

const GZIP_MAGIC = '\x1f\x8b';
const PG_DUMP_MAGIC = 'PGDMP';

/** Reads the whole file, and refuses one that is damaged, unfinished or of a newer release. Its name says nothing. */
export async function openBackup(file: string, signal: AbortSignal): Promise<BackupFile> {
  const start = await firstBytes(file);
  if (start.startsWith(GZIP_MAGIC)) return openPortable(file, signal);
  if (start !== PG_DUMP_MAGIC) {
    throw new OperatorError(`${file} is damaged, or is no backup. Give a file of "ribtrail backup" or pg-backup.sh.`);
  }
  const archive = await inspectArchive(file, signal);
  return { ...archive, load: (database, options) => loadArchive(archive, database, options) };
}

async function firstBytes(file: string): Promise<string> {
  try {
    const handle = await open(file, 'r');
    const { buffer } = await handle.read(Buffer.alloc(PG_DUMP_MAGIC.length)).finally(() => handle.close());
    return buffer.toString('latin1');
  } catch (error) {
    const remedy = 'Name a backup file, as the user who made it.';
    throw new OperatorError(`Cannot read ${file}: ${describeError(error)}. ${remedy}`, { cause: error });
  }
}

/** Restores into a scratch database on the same server as `server`, compares every table, and drops it again. */
export async function verifyBackup(
  backup: BackupFile,
  server: Database,
  options: Omit<LoadOptions, 'compare'>,
): Promise<void> {
  const name = `ribtrail_verify_${randomBytes(4).toString('hex')}`;
  await server.query(`create database ${name} template template0 encoding 'UTF8'`).catch((error: unknown) => {
    if (errorCode(error) !== '42501') throw error;
    throw new OperatorError(
      'Cannot create a scratch database. Name a superuser in DATABASE_URL, or make this user one for the moment.',
    );
  });
  // Not the URL class, which refuses the empty host of a socket URL.
  const scratch = new Database(server.url.replace(/^([^/]*\/\/[^/?]*)[^?]*/, `$1/${name}`));
  try {
    await backup.load(scratch, { ...options, compare: true });
  } finally {
    await scratch.close();
    await server.query(`drop database ${name} with (force)`);
  }
}
