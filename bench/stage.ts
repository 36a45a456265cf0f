import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findInstance } from '../common/instance.js';
import { packagePath } from '../common/package-root.js';
import { Database, onlyRow } from '../database/database.js';
import { freePort } from '../test/harness/ports.js';
import { Daemon } from '../test/harness/processes.js';
import { kafka } from '../test/harness/services/kafka.js';
import { timescale } from '../test/harness/services/timescale.js';

export type SetUp = 'embedded' | 'kafka';

const TIMESCALE_SETTINGS = {
  fsync: 'on',
  full_page_writes: 'on',
  shared_buffers: '2GB',
  wal_buffers: '32MB',
  max_wal_size: '4GB',
  checkpoint_timeout: '15min',
  random_page_cost: '1.1',
};

/** A running ribtrail on an empty database. */
export class Deployment {
  constructor(
    readonly database: Database,
    readonly bmpPort: number,
    readonly processes: readonly Daemon[],
    /** Holds the Kafka settings too, where there is a Kafka. */
    readonly settings: Readonly<Record<string, string>>,
    /** Resolves with its address. */
    readonly startConsole?: () => Promise<string>,
  ) {}

  async connectRouter(): Promise<Socket> {
    const socket = connect(this.bmpPort, '127.0.0.1').on('error', () => undefined);
    await once(socket, 'connect');
    return socket;
  }

  /** Polls until the query has a row. */
  async until(query: string, values: unknown[] = [], everyMs = 10): Promise<void> {
    const deadline = Date.now() + 10 * 60_000;
    while ((await this.database.query(query, values)).length === 0) {
      const ended = this.processes.find(({ running }) => !running);
      if (ended !== undefined) throw new Error(`${ended.name} ended:\n${ended.output}`);
      if (Date.now() > deadline) throw new Error(`gave up waiting for: ${query}`);
      await sleep(everyMs);
    }
  }

  /** Resolves when the background work that follows a load or a Peer Down is done. */
  settled(): Promise<void> {
    const pending = `select from ribtrail_store.prefix_delta
      union all select from ribtrail_store.rib_table where ended_at is not null and not drained`;
    return this.until(`select where not exists (${pending})`, [], 50);
  }

  async count(query: string, values: unknown[] = []): Promise<number> {
    return Number(Object.values(onlyRow(await this.database.query(query, values)))[0]);
  }

  /** From /proc, so only on Linux. */
  usage(): Usage[] {
    return process.platform === 'linux' ? this.processes.map(usageOf) : [];
  }
}

export interface Usage {
  name: string;
  cpuSeconds: number;
  peakMb: number;
}

export function usageOf({ name, pid }: Daemon): Usage {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ') ?? [];
  const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
  return { name, cpuSeconds: (Number(fields[11]) + Number(fields[12])) / 100, peakMb: Number(peakKb) / 1024 };
}

/** Starts the services once, when first needed, and a new ribtrail for each run. Everything is on loopback. */
export class Stage {
  readonly #root = mkdtempSync(join(tmpdir(), 'ribtrail-bench-'));
  readonly #teardowns: (() => Promise<unknown>)[] = [];
  #services: Promise<{ url: string; brokers: string }> | undefined;

  constructor() {
    chmodSync(this.#root, 0o711);
  }

  async obstacle(setUp: SetUp): Promise<string | undefined> {
    return setUp === 'embedded' ? undefined : ((await timescale.obstacle()) ?? (await kafka.obstacle()));
  }

  async run<Result>(setUp: SetUp, measure: (deployment: Deployment) => Promise<Result>): Promise<Result> {
    const id = `bench_${randomUUID().slice(0, 8)}`;
    const bmpPort = await freePort();
    const dataDir = this.#folder(id);
    const processes: Daemon[] = [];
    const settings = { RIBTRAIL_BMP_LISTEN: `127.0.0.1:${bmpPort}`, RIBTRAIL_DATA_DIR: dataDir };
    let database: Database | undefined;
    try {
      if (setUp === 'embedded') {
        await this.#startRole('start', settings, processes);
        database = new Database((await findInstance(dataDir))?.databaseUrl ?? '');
      } else {
        const { url, brokers } = await (this.#services ??= this.#startServices());
        await administer(url, `create database ${id}`);
        database = new Database(url.replace(/\/postgres$/, `/${id}`));
        const kafkaSettings = { KAFKA_BROKERS: brokers, KAFKA_TOPIC_PREFIX: id, KAFKA_GROUP: id };
        Object.assign(settings, kafkaSettings);
        await this.#startRole('consumer', { ...kafkaSettings, DATABASE_URL: database.url }, processes);
        await this.#startRole('collector', settings, processes);
      }
      const { url } = database;
      const startConsole = (): Promise<string> => this.#startRole('console', { DATABASE_URL: url }, processes);
      return await measure(new Deployment(database, bmpPort, processes, settings, startConsole));
    } finally {
      await database?.close();
      for (const running of processes.toReversed()) await running.stop();
      if (setUp === 'kafka' && this.#services) {
        await administer((await this.#services).url, `drop database if exists ${id} with (force)`);
      }
      rmSync(dataDir, { recursive: true, force: true });
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#teardowns.map((stop) => stop()));
    rmSync(this.#root, { recursive: true, force: true, maxRetries: 5 });
  }

  async #startRole(role: string, settings: Record<string, string>, processes: Daemon[]): Promise<string> {
    const http = `127.0.0.1:${await freePort()}`;
    const env = { PATH: process.env.PATH, RIBTRAIL_HTTP_LISTEN: http, ...settings };
    const profile = process.env.BENCH_PROFILE_DIR;
    const flags = profile === undefined ? [] : ['--cpu-prof', `--cpu-prof-dir=${profile}`];
    const command = [process.execPath, ...flags, packagePath('dist', 'cli', 'main.js'), role];
    const daemon = new Daemon(role, command, { env, cwd: this.#root, orphanSignal: 'TERM' });
    processes.push(daemon);
    const isReady = async (): Promise<boolean> => (await fetch(`http://${http}/readyz`)).ok;
    await daemon.waitFor('/readyz', () => isReady().catch(() => false));
    return `http://${http}`;
  }

  async #startServices(): Promise<{ url: string; brokers: string }> {
    const onTeardown = (stop: () => Promise<unknown>): void => void this.#teardowns.push(stop);
    const { url } = await timescale.start(this.#folder('timescale'), onTeardown, TIMESCALE_SETTINGS);
    return { url, brokers: (await kafka.start(this.#folder('kafka'), onTeardown)).plain };
  }

  #folder(name: string): string {
    const folder = join(this.#root, name);
    mkdirSync(folder);
    return folder;
  }
}

async function administer(url: string, statement: string): Promise<void> {
  const server = new Database(url);
  await server.query(statement).finally(() => server.close());
}
