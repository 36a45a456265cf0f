import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { Registry } from 'prom-client';
import type { BackupFile } from '../backup/backup-file.js';
import { newestBackup } from '../backup/files.js';
import { backupFolder } from '../backup/job.js';
import { openBackup, verifyBackup } from '../backup/restore.js';
import { describeTaken, takeBackup } from '../backup/take.js';
import { describeError, OperatorError } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';
import { ConsumerMetrics } from '../consumer/metrics.js';
import { RouterStore } from '../consumer/router-store.js';
import { closeUnloggedConnections } from '../consumer/upkeep/lost-records.js';
import { Database } from '../database/database.js';
import { startEmbeddedPostgres } from '../database/embedded/embedded-postgres.js';
import type { LogPosition } from '../transport/carrier.js';
import type { KafkaOptions } from '../transport/kafka/options.js';
import { note, print } from './output/print.js';
import { kafkaOptions } from './roles/options.js';
import { withDatabase } from './tool-database.js';

type BackupSettings = Pick<Settings, 'data' | 'database' | 'backup'>;

export function backUp(out: string | undefined, settings: BackupSettings, log: Logger): Promise<void> {
  const place = out === undefined ? { folder: backupFolder(settings) } : { file: out };
  const startEmbedded = existsSync(join(settings.data.dir, 'postgres'));
  return interruptible(async (signal) => {
    const take = (database: Database): ReturnType<typeof takeBackup> => takeBackup(database, place, signal);
    await print(`${describeTaken(await withDatabase(settings, log, take, { startEmbedded }))}\n`);
  });
}

export function verify(named: string | undefined, settings: BackupSettings, log: Logger): Promise<void> {
  return interruptible(async (signal) => {
    const file = named ?? (await newestBackup(backupFolder(settings)));
    const backup = await openBackup(file, signal);
    const check = (server: Database): Promise<void> => verifyBackup(backup, server, { signal, warn: note });
    await (settings.database.url === undefined ? withScratchServer(log, check) : withDatabase(settings, log, check));
    await print(`${file} restores with matching counts and checksums: ${summary(backup)}.\n`);
  });
}

export function restore(
  file: string,
  settings: Pick<Settings, 'data' | 'database' | 'kafka'>,
  log: Logger,
): Promise<void> {
  const kafka = kafkaOptions(settings.kafka);
  return interruptible(async (signal) => {
    const backup = await openBackup(file, signal);
    async function fill(database: Database): Promise<LogPosition[]> {
      await backup.load(database, { compare: false, signal, warn: note });
      const store = new RouterStore(database, new ConsumerMetrics({ log, metrics: new Registry() }));
      await closeUnloggedConnections(database, store);
      await database.query('analyze');
      return database.query('select log, partition, next_offset::float8 as "offset" from ribtrail_store.log_position');
    }
    const positions = await withDatabase(settings, log, fill, { startEmbedded: true });
    await print(`Restored ${summary(backup)}.\n`);
    if (kafka !== undefined) await print(`${await rewind(kafka, positions)}\n`);
    else if (positions.length > 0) await print('Consumers will read Kafka from where the backup ends.\n');
    else await print('Its tables read as stale until their routers have dumped again.\n');
  });
}

function summary({ tables, takenAt }: BackupFile): string {
  const rows = tables.reduce((sum, table) => sum + table.rows, 0);
  return `${rows.toLocaleString('en')} rows in ${tables.length} tables, as of ${takenAt}`;
}

/** Consumers go by the positions in the database, so a failure here loses nothing. */
async function rewind(kafka: KafkaOptions, positions: LogPosition[]): Promise<string> {
  const { rewindGroup } = await import('../transport/kafka/rewind.js');
  const healing = 'tables will read as incomplete from the backup on, until their routers have dumped again.';
  try {
    const { behind, lost, otherLog } = await rewindGroup(kafka, positions);
    const done = `Rewound the group ${kafka.group}, which has ${behind.toLocaleString('en')} batches to read.`;
    if (otherLog) return `${done} The backup is of another cluster or topic, so ${healing}`;
    return lost.length === 0 ? done : `${done} Partitions ${lost.join(', ')} no longer reach back to it, so ${healing}`;
  } catch (error) {
    note(`The group's offsets were left as they are. ${describeError(error)}`);
    return 'Consumers will still read Kafka from where the backup ends.';
  }
}

/** A server of its own needs no running ribtrail, and leaves the data folder alone. */
async function withScratchServer(log: Logger, work: (server: Database) => Promise<void>): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'ribtrail-verify-'));
  try {
    const server = await startEmbeddedPostgres({ dataDir: folder, log, settings: { fsync: 'off' } });
    const database = new Database(server.url);
    await work(database).finally(() => database.close().then(() => server.stop()));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** The first signal lets the work clean up: a partial file, a scratch database, TimescaleDB's restoring mode. */
async function interruptible(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const interruption = new AbortController();
  const stopped = new OperatorError('Stopped by a signal before it was done.');
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => interruption.abort(stopped));
  try {
    await work(interruption.signal);
  } catch (error) {
    throw interruption.signal.aborted ? stopped : error;
  }
}
