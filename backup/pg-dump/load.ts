import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { describeError, OperatorError } from '../../common/errors.js';
import { Database, onlyRow, type Client } from '../../database/database.js';
import { lockMigrations, migrate } from '../../database/migrate.js';
import { sqlFile } from '../../database/sql-files.js';
import { requireSame, type LoadOptions } from '../backup-file.js';
import { contentsOf, sameContents } from '../checksum.js';
import { COPY_SETTINGS, copyOut } from '../copy-text.js';
import { requireEmpty } from '../target.js';
import type { Archive } from './inspect.js';
import { outputOf, ProgramError, textOf } from './programs.js';

interface TargetServer {
  hasVersion: boolean;
  installedVersion: string | null;
  hasOwner: boolean;
  superuser: boolean;
}

/** TimescaleDB's own procedure: its same version, the calls before and after, and no parallel jobs. */
export async function loadArchive(archive: Archive, { url }: Database, options: LoadOptions): Promise<void> {
  const version = archive.timescaleVersion;
  const server = await inSession(url, async (client) => {
    await requireEmpty(client);
    const { rows } = await client.query<TargetServer>(sqlFile('backup/target-server'), [version, archive.owner]);
    return onlyRow(rows);
  });
  if (version !== undefined) {
    requireFit(archive, version, server);
    if (server.installedVersion !== version) {
      await inSession(url, (client) => client.query('drop extension if exists timescaledb'));
      await inSession(url, (client) =>
        client.query(`create extension timescaledb version ${pg.escapeLiteral(version)}`),
      );
    }
  }

  await inSession(url, async (guard) => {
    await guard.query(`begin; ${COPY_SETTINGS}`);
    await lockMigrations(guard);
    await requireEmpty(guard);
    if (version !== undefined) await inSession(url, (client) => client.query('select timescaledb_pre_restore()'));
    try {
      await runRestore(archive, url, server.hasOwner && server.superuser, options);
      if (options.compare) await inSession(url, (client) => compare(client, archive, options.signal));
    } finally {
      // Even after a failure, or the database's background jobs would stay off.
      if (version !== undefined) await inSession(url, (client) => client.query('select timescaledb_post_restore()'));
    }
  });
  const restored = new Database(url, 1);
  await migrate(restored).finally(() => restored.close());
}

/** TimescaleDB fixes its version, and whether it is restoring, when a connection begins. */
function inSession<Result>(url: string, work: (client: Client) => Promise<Result>): Promise<Result> {
  const database = new Database(url, 1);
  return database.withClient(work).finally(() => database.close());
}

function requireFit({ owner }: Archive, version: string, server: TargetServer): void {
  const refuse = (cause: string): never => {
    throw new OperatorError(`${cause} Nothing was changed.`);
  };
  if (!server.hasVersion) {
    refuse(`This backup needs TimescaleDB ${version}, which the server lacks. Name one that has it in DATABASE_URL.`);
  }
  if (!server.superuser) {
    refuse('Restoring TimescaleDB takes a superuser. Name one in DATABASE_URL, or make this user one for the moment.');
  }
  if (!server.hasOwner) {
    refuse(`The backup's tables and policies belong to the role "${owner}". Create it on this server, with LOGIN.`);
  }
}

async function runRestore(archive: Archive, url: string, keepOwners: boolean, options: LoadOptions): Promise<void> {
  const { signal, warn } = options;
  const shared = [...(keepOwners ? [] : ['--no-owner']), '--no-tablespaces', archive.path];
  try {
    await textOf(outputOf('pg_restore', ['--single-transaction', '--no-privileges', ...shared], { signal, url }));
  } catch (error) {
    if (!(error instanceof ProgramError)) throw error;
    throw new OperatorError(`The restore failed and was rolled back: ${error.message}`, { cause: error });
  }

  // Apart, so that a grant to a role that this server lacks does not cost the routes.
  const grants = archive.entries.filter((entry) => /^\d+; \d+ \d+ (DEFAULT )?ACL /.test(entry));
  if (grants.length === 0) return;
  const folder = await mkdtemp(join(tmpdir(), 'ribtrail-grants-'));
  try {
    await writeFile(join(folder, 'list'), `${grants.join('\n')}\n`);
    await textOf(outputOf('pg_restore', [`--use-list=${join(folder, 'list')}`, ...shared], { signal, url }));
  } catch (error) {
    signal.throwIfAborted();
    warn(`Some privileges were not restored; grant them again. The first fault was: ${describeError(error)}`);
  } finally {
    await rm(folder, { recursive: true });
  }
}

async function compare(client: Client, archive: Archive, signal: AbortSignal): Promise<void> {
  await client.query(`begin; ${COPY_SETTINGS}`);
  for (const table of archive.tables) {
    signal.throwIfAborted();
    const query = `select ${table.columns} from only ${table.table}`;
    if (sameContents(table, await contentsOf(copyOut(client, query)))) continue;
    // A dump that was made inside a container spells times in the server's zone.
    await client.query('set local timezone to default');
    requireSame(table, await contentsOf(copyOut(client, query)));
  }
}
