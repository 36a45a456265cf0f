import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../../common/package-root.js';
import { freePort } from '../ports.js';
import { Daemon, findProgram, run } from '../processes.js';
import { createCertificates } from './certificates.js';
import { hasContainerRuntime, loopbackContainer } from './containers.js';
import type { Service } from './service.js';

const IMAGE = 'apache/kafka:4.1.2';
const POM = packagePath('test/harness/services/kafka-pom.xml');
export const JARS = packagePath(
  '.cache',
  `kafka-${createHash('sha256').update(readFileSync(POM)).digest('hex').slice(0, 8)}`,
);
export const JAVA = ['java', '-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];
export const READY = 'Kafka Server started';

export interface KafkaBroker {
  /** `HOST:PORT` of each listener. `mutualTls` wants the client certificate; `saslTls` the user name and password. */
  plain: string;
  mutualTls: string;
  saslTls: string;
  /** The broker advertises `port` for this listener, so a relay there sees, and can cut, all of a client's traffic. */
  relayed: { port: number; targetPort: number };
  ca: string;
  client: { cert: string; key: string };
  username: string;
  password: string;
}

/** One Apache Kafka broker in KRaft mode, in a container or from its Maven jars. */
export const kafka: Service<KafkaBroker> = {
  async obstacle() {
    if (!findProgram('openssl'))
      return 'Kafka is missing: install openssl, and Java 17 and Maven or a container runtime.';
    if (await hasContainerRuntime()) return undefined;
    const version = await run('java', ['--version']).catch(() => undefined);
    if (!(Number(version?.stdout.match(/\d+/)?.[0]) >= 17) || !(existsSync(JARS) || findProgram('mvn'))) {
      return 'Kafka is missing: start a container runtime, or install Java 17 and Maven (apt-get install maven).';
    }
    return fetchJars().catch(() => `Maven could not fetch Kafka: see why with "mvn -f ${POM} dependency:resolve".`);
  },

  async start(folder, onTeardown) {
    const inContainer = await hasContainerRuntime();
    const ports = {
      PLAIN: await freePort(),
      MUTUAL: await freePort(),
      SASL: await freePort(),
      RELAYED: await freePort(),
      CONTROLLER: await freePort(),
    };
    const relayPort = await freePort();
    const { ca, server, client } = await createCertificates(folder);
    const [username, password] = ['ribtrail', randomBytes(12).toString('hex')];
    const home = inContainer ? '/tmp' : folder;
    const listeners = (host: string, byName: Record<string, number>) =>
      Object.entries(byName).map(([name, port]) => `${name}://${host}:${port}`);
    const scramLogin = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
    const properties = Object.entries({
      'process.roles': 'broker,controller',
      'node.id': 1,
      'log.dirs': join(home, 'logs'),
      listeners: listeners(inContainer ? '0.0.0.0' : '127.0.0.1', ports),
      'advertised.listeners': listeners('127.0.0.1', { ...ports, RELAYED: relayPort }),
      'listener.security.protocol.map':
        'PLAIN:PLAINTEXT,MUTUAL:SSL,SASL:SASL_SSL,RELAYED:PLAINTEXT,CONTROLLER:PLAINTEXT',
      'inter.broker.listener.name': 'PLAIN',
      'controller.listener.names': 'CONTROLLER',
      'controller.quorum.voters': `1@127.0.0.1:${ports.CONTROLLER}`,
      'offsets.topic.replication.factor': 1,
      'offsets.topic.num.partitions': 1,
      'group.initial.rebalance.delay.ms': 0,
      'log.cleaner.dedupe.buffer.size': 2_000_000,
      'log.index.size.max.bytes': 100_000,
      'num.network.threads': 1,
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.key': server.key,
      'ssl.keystore.certificate.chain': server.cert,
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.certificates': ca,
      'listener.name.mutual.ssl.client.auth': 'required',
      'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
      'listener.name.sasl.plain.sasl.jaas.config': `org.apache.kafka.common.security.plain.PlainLoginModule required user_${username}="${password}";`,
      'listener.name.sasl.scram-sha-256.sasl.jaas.config': scramLogin,
      'listener.name.sasl.scram-sha-512.sasl.jaas.config': scramLogin,
    })
      .map(([name, value]) => `${name}=${String(value).replaceAll('\n', '\\n')}\n`)
      .join('');
    const file = join(home, 'broker.properties');
    const format = ['format', '-t', `A${randomBytes(16).toString('base64url').slice(1)}`, '-c', file];
    for (const bits of [256, 512]) format.push('-S', `SCRAM-SHA-${bits}=[name=${username},password=${password}]`);

    if (inContainer) {
      const { Wait } = await import('testcontainers');
      const script = `cd /opt/kafka/bin && ./kafka-storage.sh "$@" && exec ./kafka-server-start.sh ${file}`;
      const container = await (
        await loopbackContainer(IMAGE, [ports.PLAIN, ports.MUTUAL, ports.SASL, ports.RELAYED])
      )
        .withCopyContentToContainer([{ content: properties, target: file, mode: 0o644 }])
        .withEntrypoint(['/bin/sh', '-c', script, 'sh'])
        .withCommand(format)
        .withWaitStrategy(Wait.forLogMessage(READY))
        .start();
      onTeardown(() => container.stop());
    } else {
      writeFileSync(file, properties, { mode: 0o600 });
      const java = [...JAVA, `-Djava.io.tmpdir=${folder}`, '-cp', join(JARS, '*')];
      await run('java', [...java.slice(1), 'kafka.tools.StorageTool', ...format]);
      const broker = new Daemon('Kafka', [...java, 'kafka.Kafka', file], { cwd: folder });
      onTeardown(() => broker.stop('SIGKILL'));
      await broker.waitFor('the broker to start', () => broker.output.includes(READY), 150_000);
    }
    return {
      plain: `127.0.0.1:${ports.PLAIN}`,
      mutualTls: `127.0.0.1:${ports.MUTUAL}`,
      saslTls: `127.0.0.1:${ports.SASL}`,
      relayed: { port: relayPort, targetPort: ports.RELAYED },
      ...{ ca, client, username, password },
    };
  },
};

async function fetchJars(): Promise<undefined> {
  if (existsSync(JARS)) return;
  mkdirSync(packagePath('.cache'), { recursive: true });
  // Renamed when whole, so that an interrupted download is never taken for the cache.
  const partial = mkdtempSync(`${JARS}-partial-`);
  try {
    const goal = ['dependency:copy-dependencies', `-DoutputDirectory=${partial}`];
    await run('mvn', ['--batch-mode', '--quiet', '-f', POM, ...goal], { timeout: 240_000 });
    if (!existsSync(JARS)) renameSync(partial, JARS);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}
