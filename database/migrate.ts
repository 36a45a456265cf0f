import { readdirSync } from 'node:fs';
import { describeError, errorCode, OperatorError } from '../common/errors.js';
import { packagePath } from '../common/package-root.js';
import { onlyRow, type Client, type Database } from './database.js';
import { sqlFile } from './sql-files.js';

export interface Storage {
  kind: 'timescale' | 'plain';
  /** Why it is this kind, in words. */
  reason: string;
}

export interface MigrationResult {
  storage: Storage;
  version: number;
  /** The names of the migrations that this call applied. */
  applied: string[];
}

interface Migration {
  version: number;
  name: string;
}

/** Brings the schema up to date in one transaction. Processes that start together take turns. */
export async function migrate(database: Database): Promise<MigrationResult> {
  try {
    return await database.transaction((client) => applyMigrations(client));
  } catch (error) {
    if (errorCode(error) !== '42501') throw error;
    throw new OperatorError(
      `Cannot set up the schema: ${describeError(error)}. Name the database's owner in DATABASE_URL.`,
      { cause: error },
    );
  }
}

/** Keeps every other process from setting up or changing the schema until this transaction ends. */
export async function lockMigrations(client: Client): Promise<void> {
  await client.query("select pg_advisory_xact_lock(hashtext('ribtrail migrations'))");
}

/** Within the caller's transaction, applies the pending migrations, or those of them that are wanted. */
export async function applyMigrations(
  client: Client,
  isWanted: (version: number) => boolean = () => true,
): Promise<MigrationResult> {
  await lockMigrations(client);
  const storage = (await readStorage(client)) ?? (await install(client));
  // Every time, since a database's settings are in no backup.
  await client.query(sqlFile('turn-off-jit'));
  const known = listMigrations(storage);
  const pending = (await findPending(client, known)).filter(({ version }) => isWanted(version));
  for (const { version, name } of pending) {
    await client.query(sqlFile(`migrations/${name}`));
    await client.query('insert into ribtrail_store.migration (version, name) values ($1, $2)', [version, name]);
  }
  return { storage, version: known.at(-1)?.version ?? 0, applied: pending.map(({ name }) => name) };
}

/** Chooses the migrations that give either kind of storage the tables of a backup. It refuses a newer backup. */
export function migrationsMatching(kind: Storage['kind'], applied: readonly number[]): (version: number) => boolean {
  const known = listMigrations({ kind }).map(({ version }) => version);
  const unknown = applied.find((version) => !known.includes(version));
  if (unknown !== undefined) {
    throw new OperatorError(`The backup has a newer schema than this ribtrail knows (${unknown}). Upgrade ribtrail.`);
  }
  // One that is only for the other kind goes by its place in the order.
  return (version) => (known.includes(version) ? applied.includes(version) : version < Math.max(...applied));
}

/** For readers, which may lack the right to migrate: fails unless the schema is the one that this release knows. */
export function requireCurrentSchema(database: Database): Promise<Storage> {
  return database.withClient(async (client) => {
    const storage = await readStorage(client);
    if (storage === undefined || (await findPending(client, listMigrations(storage))).length > 0) {
      const fault = storage === undefined ? 'has no ribtrail schema' : 'has an older schema';
      throw new OperatorError(`The database ${fault}. Run "ribtrail migrate", or start a consumer.`);
    }
    return storage;
  });
}

/** `NNN_name.sql` is for both kinds of storage, `NNN_name.KIND.sql` for one. */
function listMigrations({ kind }: Pick<Storage, 'kind'>): Migration[] {
  return readdirSync(packagePath('sql', 'migrations'))
    .filter((file) => new RegExp(`^\\d+_\\w+(\\.${kind})?\\.sql$`).test(file))
    .map((file) => ({ version: parseInt(file, 10), name: file.slice(0, -'.sql'.length) }))
    .sort((a, b) => a.version - b.version);
}

async function findPending(client: Client, known: Migration[]): Promise<Migration[]> {
  const { rows: done } = await client.query<Migration>('select version, name from ribtrail_store.migration');
  const unknown = done.find((migration) => !known.some(({ version }) => version === migration.version));
  if (unknown !== undefined) {
    throw new OperatorError(
      `The database has a newer schema than this ribtrail knows (migration ${unknown.name}). Upgrade ribtrail.`,
    );
  }
  return known.filter((migration) => !done.some(({ version }) => version === migration.version));
}

/** Undefined for a database without ribtrail's schema. */
export async function readStorage(client: Client): Promise<Storage | undefined> {
  const found = await client.query(
    "select from pg_tables where schemaname = 'ribtrail_store' and tablename = 'installation'",
  );
  if (found.rowCount === 0) return undefined;
  const query = 'select storage as kind, storage_reason as reason from ribtrail_store.installation';
  return onlyRow((await client.query<Storage>(query)).rows);
}

async function install(client: Client): Promise<Storage> {
  const server = await showSettings(client);
  if (server.version < 150_000) {
    throw new OperatorError('The database server is older than PostgreSQL 15. Use version 15 or newer.');
  }
  if (server.encoding !== 'UTF8') {
    throw new OperatorError(`The database's encoding is ${server.encoding}. Create it with ENCODING 'UTF8'.`);
  }
  // Creating the extension without its loader ends the connection.
  const storage: Storage = server.timescaleLoaded
    ? await tryTimescale(client)
    : { kind: 'plain', reason: 'the server does not load TimescaleDB' };
  await client.query(sqlFile('installation'));
  await client.query('insert into ribtrail_store.installation (storage, storage_reason) values ($1, $2)', [
    storage.kind,
    storage.reason,
  ]);
  return storage;
}

async function tryTimescale(client: Client): Promise<Storage> {
  let reason = 'this is the Apache edition of TimescaleDB, without compression, aggregates and policies';
  await client.query('savepoint extension');
  try {
    await client.query('create extension if not exists timescaledb');
    if ((await showSettings(client)).licence === 'timescale') {
      return { kind: 'timescale', reason: 'TimescaleDB with its Community features' };
    }
  } catch (error) {
    if (errorCode(error) !== '42501') throw error;
    reason = 'the database user may not create the TimescaleDB extension';
  }
  await client.query('rollback to extension');
  return { kind: 'plain', reason };
}

interface ServerSettings {
  version: number;
  encoding: string;
  timescaleLoaded: boolean;
  licence: string | null;
}

async function showSettings(client: Client): Promise<ServerSettings> {
  const { rows } = await client.query<ServerSettings>(`
    select current_setting('server_version_num')::int as version, current_setting('server_encoding') as encoding,
      current_setting('timescaledb.disable_load', true) = 'off' as "timescaleLoaded",
      current_setting('timescaledb.license', true) as licence`);
  return onlyRow(rows);
}
