import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, onTestFinished, TestRunner } from 'vitest';
import { findInstance } from '../../common/instance.js';
import type { KafkaOptions } from '../../transport/kafka/options.js';
import { query } from './database.js';
import { freePort } from './ports.js';
import { Daemon, guardEmbeddedPostgres } from './processes.js';
import { scratchFolder, useService } from './suites.js';

/** Undefined removes one of the harness's own variables. */
export type Environment = Record<string, string | undefined>;

// Here, so that the build does not count against the first test's time limit.
beforeAll(() => useService('build').then(() => undefined));

const startedByHooks: Ribtrail[] = [];
afterAll(async () => {
  await Promise.all(startedByHooks.map((ribtrail) => ribtrail.dispose()));
});

/** The built command as a process: on free loopback ports, in an empty folder, and with none of our environment. */
export class Ribtrail extends Daemon {
  readonly #sockets: Socket[] = [];
  readonly #endDatabase;

  constructor(
    main: string,
    args: string[],
    readonly env: Environment,
    cwd: string,
  ) {
    super(`ribtrail ${args[0]}`, [process.execPath, main, ...args], { env, cwd });
    // A killed ribtrail leaves its embedded database running, for its next start to deal with.
    this.#endDatabase = guardEmbeddedPostgres(resolve(cwd, env.RIBTRAIL_DATA_DIR ?? 'ribtrail-data'));
  }

  get bmpPort() {
    return Number(this.env.RIBTRAIL_BMP_LISTEN!.split(':').at(-1));
  }

  get(path: string, init?: RequestInit) {
    return fetch(`http://${this.env.RIBTRAIL_HTTP_LISTEN}${path}`, init);
  }

  async ready() {
    const isReady = async () => (await this.get('/readyz').catch(() => undefined))?.ok;
    await this.waitFor('/readyz', isReady, 120_000);
    return this;
  }

  /** The sum of a metric's samples; with `labels`, of those whose label text contains that. */
  async metric(name: string, labels = '') {
    const lines = (await (await this.get('/metrics')).text()).split('\n');
    return lines
      .filter((line) => line.split(/[{ ]/)[0] === name && line.includes(labels))
      .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  }

  /** Connects as a router, from any address of 127.0.0.0/8. */
  async connect(from = '127.0.0.1') {
    const socket = connect({ host: '127.0.0.1', port: this.bmpPort, localAddress: from, noDelay: true });
    this.#sockets.push(socket);
    await once(socket, 'connect');
    return socket.on('error', () => undefined).resume();
  }

  /** One whole connection. Resolves when the collector has closed its side too. */
  async send(bytes: Uint8Array, from?: string) {
    const socket = await this.connect(from);
    await new Promise((closed) => socket.once('close', closed).end(bytes));
  }

  async sql<Row = Record<string, unknown>>(text: string, values?: unknown[]) {
    const url = this.env.DATABASE_URL ?? (await findInstance(this.env.RIBTRAIL_DATA_DIR!))?.databaseUrl;
    if (url === undefined) throw new Error(`${this.name} has no database.\n${this.output}`);
    return query<Row>(url, text, values);
  }

  kill() {
    return this.stop('SIGKILL');
  }

  async dispose() {
    for (const socket of this.#sockets) socket.destroy();
    await (this.env.DATABASE_URL || this.env.KAFKA_BROKERS ? this.kill() : this.stop());
    await this.#endDatabase.now();
  }
}

/** Returns at once. The process is ended with the test that started it, or else with the file. */
export async function spawnRibtrail(command: string | string[], env: Environment = {}): Promise<Ribtrail> {
  const { main } = await useService('build');
  const folder = scratchFolder();
  const defaults = {
    PATH: process.env.PATH,
    HOME: folder,
    RIBTRAIL_DATA_DIR: join(folder, 'data'),
    RIBTRAIL_BMP_LISTEN: `127.0.0.1:${await freePort()}`,
    RIBTRAIL_HTTP_LISTEN: `127.0.0.1:${await freePort()}`,
  };
  const ribtrail = new Ribtrail(main, [command].flat(), { ...defaults, ...env }, folder);
  if (TestRunner.getCurrentTest() === undefined) {
    startedByHooks.push(ribtrail);
  } else {
    onTestFinished(async ({ task }) => {
      if (task.result?.state === 'fail') console.error(`${ribtrail.name}:\n${ribtrail.output.slice(-4000)}`);
      await ribtrail.dispose();
    });
  }
  return ribtrail;
}

/** Starts a role and waits until it is ready. */
export async function startRibtrail(command: string | string[], env?: Environment): Promise<Ribtrail> {
  return (await spawnRibtrail(command, env)).ready();
}

export function kafkaEnvironment({ brokers, topicPrefix, group, partitions }: KafkaOptions): Environment {
  return {
    KAFKA_BROKERS: brokers.join(','),
    KAFKA_TOPIC_PREFIX: topicPrefix,
    KAFKA_GROUP: group,
    KAFKA_PARTITIONS: String(partitions),
  };
}
