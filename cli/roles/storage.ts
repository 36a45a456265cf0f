import { setTimeout as sleep } from 'node:timers/promises';
import type { Component } from '../../common/component.js';
import { describeError, OperatorError } from '../../common/errors.js';
import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { Database, openDatabase } from '../../database/database.js';
import { startEmbeddedPostgres } from '../../database/embedded/embedded-postgres.js';
import { migrate, requireCurrentSchema, type Storage } from '../../database/migrate.js';
import { findDatabaseUrl, notRunning, type DatabaseSettings } from '../tool-database.js';

export interface Store {
  database: Database;
  storage: Storage;
}

/** Beyond the writers': background work, positions and the health probe. */
const SPARE_CONNECTIONS = 9;
const READER_CONNECTIONS = 6;
const PROBE_MS = 2000;

/** The database of a role that writes: started if it is the embedded one, waited for, and migrated. */
export async function openStore(
  settings: Pick<Settings, 'data' | 'database' | 'consumer'>,
  lifecycle: Lifecycle,
): Promise<Store> {
  const { log, signal } = lifecycle;
  let { url } = settings.database;
  if (url === undefined) {
    const server = await startEmbeddedPostgres({ dataDir: settings.data.dir, log, signal });
    url = lifecycle.add('embedded database', server, { patient: true }).url;
  }
  const database = await connect(url, lifecycle, settings.consumer.writers + SPARE_CONNECTIONS);
  const { storage, applied, version } = await migrate(database);
  if (applied.length > 0) log.info(`Brought the schema to version ${version}`);
  return { database, storage };
}

/** The database of a role that neither starts nor migrates it. */
export async function awaitStore(settings: DatabaseSettings, lifecycle: Lifecycle): Promise<Store> {
  const url = await waitFor(lifecycle, async () => {
    const found = await findDatabaseUrl(settings);
    if (found === undefined) throw notRunning(settings.data.dir);
    return found;
  });
  const database = await connect(url, lifecycle);
  return { database, storage: await waitFor(lifecycle, () => requireCurrentSchema(database)) };
}

/** The consumer, which starts an embedded database and sets up the schema, may come later. */
async function waitFor<Result>({ log, signal }: Lifecycle, attempt: () => Promise<Result>): Promise<Result> {
  for (let round = 0; ; round++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      if (round % 120 === 0) log.warn(`${error.message} Waiting for that.`);
      await sleep(500, undefined, { signal });
    }
  }
}

/** A pool of its own, so that no search can keep a connection from the writers. */
export function readersOf({ database, storage }: Store, lifecycle: Lifecycle): Store {
  const readers = new Database(database.url, READER_CONNECTIONS);
  lifecycle.add("console's database pool", { stop: () => readers.close() });
  return { database: readers, storage };
}

async function connect(url: string, lifecycle: Lifecycle, maxConnections?: number): Promise<Database> {
  const database = await openDatabase(url, lifecycle, { signal: lifecycle.signal, maxConnections });
  lifecycle.add('database', probe(database));
  return database;
}

/** Makes health fail when the database is lost even while there is nothing to write. */
function probe(database: Database): Component {
  const stopping = new AbortController();
  let problem: string | undefined;
  async function repeat(): Promise<void> {
    for (;;) {
      await sleep(PROBE_MS, undefined, { signal: stopping.signal });
      problem = await database.query('select').then(
        () => undefined,
        (error: unknown) => `it does not answer: ${describeError(error)}`,
      );
    }
  }
  // It ends only by being aborted.
  repeat().catch(() => undefined);
  return {
    problem: () => problem,
    stop() {
      stopping.abort();
      return database.close();
    },
  };
}
