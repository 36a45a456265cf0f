import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Logger } from 'pino';
import type { Component } from '../../common/component.js';
import { describeError } from '../../common/errors.js';
import { lockFolder } from '../../common/folder-lock.js';
import { writePrivateFile } from '../../common/private-file.js';
import { chooseAccount } from './account.js';
import { prepareBinaries, type Binaries } from './binaries.js';
import { ensureCluster, SUPERUSER } from './cluster.js';
import { endLeftovers } from './leftovers.js';
import { launchServer, type Server, type ServerOptions } from './server.js';

export interface EmbeddedOptions {
  /** Created if missing. The cluster is its subfolder `postgres`. */
  dataDir: string;
  log: Logger;
  /** PostgreSQL settings that replace ours. */
  settings?: Record<string, string>;
  /** Gives up a start that is under way. */
  signal?: AbortSignal;
}

export interface EmbeddedPostgres extends Component {
  /** Of the database `ribtrail`, as superuser. It stays valid when the server is restarted. */
  readonly url: string;
}

const DATABASE = 'ribtrail';

export async function startEmbeddedPostgres(options: EmbeddedOptions): Promise<EmbeddedPostgres> {
  const { log, settings = {}, signal = new AbortController().signal } = options;
  const dataDir = resolve(options.dataDir);
  const cluster = join(dataDir, 'postgres');
  const lock = await lockFolder(dataDir, 'database');
  let binaries: Binaries | undefined;
  let supervisor: Component | undefined;
  const stop = async (): Promise<void> => {
    await supervisor?.stop();
    binaries?.release();
    lock.release();
  };
  try {
    if (existsSync(cluster)) await endLeftovers(cluster, log);
    const account = chooseAccount(cluster);
    binaries = prepareBinaries(dataDir, account);
    const password = await ensureCluster(cluster, binaries.initdb, account, log);
    const port = await choosePort(join(dataDir, 'database-port'));
    const server = { postgres: binaries.postgres, cluster, account, port, settings, log, signal };
    supervisor = supervise(await launchServer(server), server);
    const origin = `postgres://${SUPERUSER}:${password}@127.0.0.1:${port}`;
    // The explicit mode overrides a PGSSLMODE meant for other servers.
    await ensureDatabase(`${origin}/postgres?sslmode=disable`);
    let stopped: Promise<void> | undefined;
    return {
      url: `${origin}/${DATABASE}?sslmode=disable`,
      problem: () => supervisor?.problem(),
      stop: () => (stopped ??= stop()),
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Starts the server again whenever it ends unasked. */
function supervise(first: Server, options: ServerOptions): Component {
  const stopping = new AbortController();
  const { signal } = stopping;
  let server = first;
  let problem: string | undefined;

  async function restart(): Promise<void> {
    for (let attempt = 0; ; attempt++) {
      await sleep(Math.min(100 * 2 ** attempt, 10_000), undefined, { signal });
      try {
        server = await launchServer({ ...options, signal });
        return;
      } catch (error) {
        signal.throwIfAborted();
        problem = describeError(error);
        options.log.error(problem);
      }
    }
  }

  async function watch(): Promise<void> {
    for (;;) {
      const how = await server.ended;
      signal.throwIfAborted();
      problem = `the embedded PostgreSQL ended with ${how} and is being restarted`;
      options.log.error(problem);
      await restart();
      problem = undefined;
      options.log.info('The embedded PostgreSQL is running again');
    }
  }

  // It ends only by being aborted.
  const watching = watch().catch(() => undefined);
  return {
    problem: () => problem,
    async stop() {
      stopping.abort();
      await server.stop();
      await watching;
      await endLeftovers(options.cluster, options.log);
    },
  };
}

/** The port of the last run if it is free, so that other programs' connection settings keep working. */
async function choosePort(file: string): Promise<number> {
  const last = existsSync(file) ? Number(readFileSync(file, 'utf8')) : 0;
  const port = await tryPort(last).catch(() => tryPort(0));
  if (port !== last) writePrivateFile(file, String(port));
  return port;
}

async function tryPort(wanted: number): Promise<number> {
  const probe = createServer().listen(wanted, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

async function ensureDatabase(url: string): Promise<void> {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  try {
    const found = await client.query('select from pg_database where datname = $1', [DATABASE]);
    if (found.rowCount === 0) await client.query(`create database ${DATABASE}`);
  } finally {
    await client.end();
  }
}
