import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { OperatorError } from '../common/errors.js';
import { findInstance } from '../common/instance.js';
import type { Settings } from '../common/settings/table.js';
import { openDatabase, type Client, type Database } from '../database/database.js';
import { requireCurrentSchema, type Storage } from '../database/migrate.js';
import { inSnapshot } from '../database/queries/rows.js';

export type DatabaseSettings = Pick<Settings, 'data' | 'database'>;

const WAIT_MS = 5000;

/** DATABASE_URL, or else the database of the instance that runs on the data folder. */
export async function findDatabaseUrl({ data, database }: DatabaseSettings): Promise<string | undefined> {
  return database.url ?? (await findInstance(data.dir))?.databaseUrl;
}

export function notRunning(dataDir: string): OperatorError {
  return new OperatorError(
    existsSync(join(dataDir, 'postgres'))
      ? `ribtrail is not running on the data folder ${dataDir}, or is still starting. Run "ribtrail start", then try again.`
      : `There is no ribtrail database in ${dataDir}. Run "ribtrail start", or set RIBTRAIL_DATA_DIR to the data folder of one that is running, or set DATABASE_URL.`,
  );
}

/** With `startEmbedded`, an embedded database that is not running is started for the work and stopped after it. */
export async function withDatabase<Result>(
  settings: DatabaseSettings,
  log: Logger,
  work: (database: Database) => Promise<Result>,
  { startEmbedded = false } = {},
): Promise<Result> {
  const workOn = async (url: string): Promise<Result> => {
    const database = await openDatabase(url, { log }, { waitMs: WAIT_MS });
    return work(database).finally(() => database.close());
  };
  const url = await findDatabaseUrl(settings);
  if (url !== undefined) return workOn(url);
  if (!startEmbedded) throw notRunning(settings.data.dir);

  const { startEmbeddedPostgres } = await import('../database/embedded/embedded-postgres.js');
  // Unlike death by a signal, an exit takes the server with it.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(130));
  const server = await startEmbeddedPostgres({ dataDir: settings.data.dir, log });
  return workOn(server.url).finally(() => server.stop());
}

/** For tools that read the views: all that `work` reads is of one moment. */
export function readSnapshot<Result>(
  settings: DatabaseSettings,
  log: Logger,
  work: (client: Client, storage: Storage) => Promise<Result>,
): Promise<Result> {
  return withDatabase(settings, log, async (database) => {
    const storage = await requireCurrentSchema(database);
    return inSnapshot(database, (client) => work(client, storage));
  });
}
