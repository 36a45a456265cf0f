import { realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { OperatorError } from '../common/errors.js';
import type { Client, Database } from '../database/database.js';
import { readStorage } from '../database/migrate.js';
import { sqlFile } from '../database/sql-files.js';
import { backupName, writeWhole } from './files.js';
import { outputOf, ProgramError } from './pg-dump/programs.js';
import { writePortable } from './portable/write.js';

export interface Taken {
  file: string;
  bytes: number;
}

/** TimescaleDB needs pg_dump: its aggregates outlive the rows that they were made from, and its chunks stay compressed. */
export async function takeBackup(
  database: Database,
  place: { folder: string } | { file: string },
  signal: AbortSignal,
): Promise<Taken> {
  const storage = await database.withClient(readStorage);
  if (storage === undefined) {
    throw new OperatorError('The database has no ribtrail schema, so there is nothing to back up. Check DATABASE_URL.');
  }
  const portable = storage.kind === 'plain';
  const name = backupName(portable ? 'backup' : 'dump');
  const file = 'folder' in place ? join(place.folder, name) : await fileAt(place.file, name);
  return { file, bytes: await (portable ? writePortable : writeDump)(database, file, signal) };
}

export function describeTaken({ file, bytes }: Taken): string {
  return `Wrote ${file} (${bytes.toLocaleString('en')} bytes)`;
}

async function fileAt(path: string, name: string): Promise<string> {
  const found = await stat(path).catch(() => undefined);
  if (found?.isDirectory() ?? path.endsWith('/')) return join(path, name);
  if (found === undefined) return path;
  // The rename would replace a device or a link with a file.
  if (found.isFile()) return realpath(path);
  throw new OperatorError(`${path} is not an ordinary file. Give --out a file or a folder.`);
}

/** pg_dump takes its snapshot before its locks, and a chunk that compression truncates in between would be dumped empty. */
async function* dumpHoldingChunks(holder: Client, url: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  await holder.query(sqlFile('backup/hold-chunks'));
  // It could queue behind someone who waits for the holder: a deadlock that the server cannot see.
  yield* outputOf('pg_dump', ['--format=custom', '--lock-wait-timeout=120s'], { url, signal });
  // This fails if the locks were lost meanwhile.
  await holder.query('select');
}

async function writeDump(database: Database, file: string, signal: AbortSignal): Promise<number> {
  try {
    return await database.transaction(
      (holder) => writeWhole(file, dumpHoldingChunks(holder, database.url, signal)),
      'begin isolation level read committed; set local idle_in_transaction_session_timeout = 0',
    );
  } catch (error) {
    if (!(error instanceof ProgramError)) throw error;
    const remedy = "pg_dump must be no older than the server, and DATABASE_URL must name the database's owner.";
    throw new OperatorError(`No backup was made: ${error.message}. ${remedy}`, { cause: error });
  }
}
