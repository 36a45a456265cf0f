// Servers that belong to one case, which may kill or freeze them.
import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { startEmbeddedPostgres } from '../../database/embedded/embedded-postgres.js';
import { readPidFile } from '../../database/embedded/leftovers.js';
import { KafkaClient } from '../../transport/kafka/client.js';
import { KAFKA_DEFAULTS } from '../../transport/kafka/options.js';
import { KAFKA } from '../harness/kafka.js';
import { freePort } from '../harness/ports.js';
import { Daemon, guardEmbeddedPostgres, ifOrphaned, run } from '../harness/processes.js';
import { JARS, JAVA, READY } from '../harness/services/kafka.js';
import { scratchFolder } from '../harness/suites.js';

function signalAll(pids, signal) {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}

export async function whileFrozen(pids, meanwhile) {
  const guard = ifOrphaned('kill -s CONT "$@"', ...pids.map(String));
  signalAll(pids, 'SIGSTOP');
  try {
    return await meanwhile();
  } finally {
    signalAll(pids, 'SIGCONT');
    guard.cancel();
  }
}

/** The postmaster of a data folder, and its children. */
export async function postgresProcesses(dataDir) {
  const postmaster = Number(readPidFile(join(dataDir, 'postgres'))[0]);
  if (!(postmaster > 1)) throw new Error(`No PostgreSQL runs in ${dataDir}.`);
  const { stdout } = await run('ps', ['-A', '-o', 'pid=,ppid=']);
  const pairs = stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  return [postmaster, ...pairs.filter(([, parent]) => parent === postmaster).map(([pid]) => pid)];
}

/** The embedded PostgreSQL, with fsync on. It comes back by itself after `kill`, and on the same port after `start`. */
export async function ownPostgres(dataDir = scratchFolder()) {
  const options = { dataDir, log: pino({ level: 'silent' }), settings: { shared_buffers: '64MB' } };
  let server = await startEmbeddedPostgres(options);
  const guard = guardEmbeddedPostgres(dataDir);
  onTestFinished(() => server.stop().finally(guard.cancel));
  return {
    url: server.url,
    processes: () => postgresProcesses(dataDir),
    kill: async () => signalAll(await postgresProcesses(dataDir), 'SIGKILL'),
    stop: () => server.stop(),
    start: async () => void (server = await startEmbeddedPostgres(options)),
  };
}

export const OWN_KAFKA = {
  name: 'kafka',
  obstacle:
    KAFKA.obstacle ??
    (existsSync(JARS) ? undefined : 'Brokers to kill run from jars: install Maven, set RIBTRAIL_TEST_CONTAINERS=off.'),
};

/** A KRaft cluster whose nodes are both broker and controller. A broker's ID is its index. */
export async function ownKafka(size) {
  const clusterId = `A${randomBytes(16).toString('base64url').slice(1)}`;
  const ports = [];
  while (ports.length < size) ports.push({ broker: await freePort(), controller: await freePort() });
  const brokers = await Promise.all(ports.map((_, id) => startBroker(clusterId, ports, id)));
  const addresses = ports.map(({ broker }) => `127.0.0.1:${broker}`);
  return { brokers, options: { ...KAFKA_DEFAULTS, brokers: addresses, partitions: 3 } };
}

async function startBroker(clusterId, ports, id) {
  const folder = scratchFolder();
  const file = join(folder, 'broker.properties');
  const properties = {
    'process.roles': 'broker,controller',
    'node.id': id,
    'log.dirs': join(folder, 'logs'),
    listeners: `PLAINTEXT://127.0.0.1:${ports[id].broker},CONTROLLER://127.0.0.1:${ports[id].controller}`,
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': ports.map(({ controller }, voter) => `${voter}@127.0.0.1:${controller}`),
    'offsets.topic.replication.factor': ports.length,
    'offsets.topic.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    'log.cleaner.dedupe.buffer.size': 2_000_000,
    'log.index.size.max.bytes': 100_000,
    'num.network.threads': 1,
  };
  const lines = Object.entries(properties).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(file, lines.join(''));
  const java = [...JAVA, `-Djava.io.tmpdir=${folder}`, '-cp', join(JARS, '*')];
  await run('java', [...java.slice(1), 'kafka.tools.StorageTool', 'format', '-t', clusterId, '-c', file]);
  let daemon;
  const broker = {
    processes: () => [daemon.pid],
    kill: () => daemon.stop('SIGKILL'),
    async start() {
      daemon = new Daemon(`Kafka broker ${id}`, [...java, 'kafka.Kafka', file], { cwd: folder });
      await daemon.waitFor('the broker to start', () => daemon.output.includes(READY), 200_000);
    },
  };
  onTestFinished(broker.kill);
  await broker.start();
  return broker;
}

export async function withKafka(options, work) {
  const client = new KafkaClient(options);
  try {
    return await work(client);
  } finally {
    client.close();
  }
}
