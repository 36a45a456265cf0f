import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Kafka, logLevel } from 'kafkajs';
import { initiation, peerUp } from '../protocol/encode/index.js';
import { freePort } from '../test/harness/ports.js';
import { Daemon, findProgram } from '../test/harness/processes.js';
import { fullTable, TABLE_PEER } from './input.js';
import type { Figure } from './report.js';
import { BenchRouter } from './router.js';
import { usageOf, type Deployment } from './stage.js';

/** Routes per CPU second of our collector and of pmacct's, each writing the same stream to the same Kafka. */
export async function collectorAlone(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  const table = await fullTable();
  const stream = Buffer.concat([peerUp(TABLE_PEER), table.stream]);
  const routes = table.expected.size;
  const pmbmpd = findProgram('pmbmpd', '/usr/sbin');
  if (pmbmpd === undefined) console.log('pmbmpd is left out: install the package pmacct.');

  return async (deployment) => {
    const cpuSeconds = (): number => deployment.usage().find(({ name }) => name === 'collector')?.cpuSeconds ?? NaN;
    const before = cpuSeconds();
    await (await BenchRouter.connect(deployment, 'table')).load(stream);
    const ours = cpuSeconds() - before;
    await table.expected.check(deployment.database, 'table');
    await deployment.settled();

    const figures: Figure[] = [{ name: 'ribtrail, routes a CPU second', value: routes / ours }];
    if (pmbmpd === undefined) return figures;
    const theirs = await measurePmbmpd(pmbmpd, deployment, stream, routes);
    return [
      ...figures,
      { name: 'pmbmpd, routes a CPU second', value: routes / theirs },
      { name: 'Times pmbmpd', value: theirs / ours, atLeast: 5 },
    ];
  };
}

async function measurePmbmpd(
  program: string,
  { settings }: Deployment,
  stream: Buffer,
  routes: number,
): Promise<number> {
  const broker = settings.KAFKA_BROKERS ?? '';
  const topic = `${settings.KAFKA_TOPIC_PREFIX ?? ''}.pmbmpd`;
  const admin = new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING }).admin();
  await admin.createTopics({ topics: [{ topic }], waitForLeaders: false });

  const folder = mkdtempSync(join(tmpdir(), 'ribtrail-pmbmpd-'));
  const port = await freePort();
  const [host, brokerPort] = broker.split(':');
  // Its default queue is shorter than a table, and it drops what does not fit.
  writeFileSync(join(folder, 'kafka.conf'), 'global, queue.buffering.max.messages, 2000000\n');
  const configuration = {
    bmp_daemon_ip: '127.0.0.1',
    bmp_daemon_port: port,
    bmp_daemon_msglog_kafka_broker_host: host,
    bmp_daemon_msglog_kafka_broker_port: brokerPort,
    bmp_daemon_msglog_kafka_topic: topic,
    bmp_daemon_msglog_kafka_config_file: join(folder, 'kafka.conf'),
  };
  const lines = Object.entries(configuration).map(([key, value]) => `${key}: ${value ?? ''}\n`);
  writeFileSync(join(folder, 'pmbmpd.conf'), lines.join(''));
  const daemon = new Daemon('pmbmpd', [program, '-f', join(folder, 'pmbmpd.conf')]);
  try {
    await daemon.waitFor('its port', () => daemon.output.includes('waiting for BMP data'));
    const socket = connect(port, '127.0.0.1').on('error', () => undefined);
    await once(socket, 'connect');
    const before = usageOf(daemon).cpuSeconds;
    socket.write(Buffer.concat([initiation({ sysName: 'table' }), stream]));
    const written = async (): Promise<number> =>
      (await admin.fetchTopicOffsets(topic)).reduce((sum, { high }) => sum + Number(high), 0);
    await daemon.waitFor('a record for each route', async () => (await written()) >= routes, 300_000);
    return usageOf(daemon).cpuSeconds - before;
  } finally {
    await daemon.stop('SIGKILL');
    await admin.deleteTopics({ topics: [topic] });
    await admin.disconnect();
    rmSync(folder, { recursive: true, force: true });
  }
}
