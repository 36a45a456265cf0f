// Turns settings into each component's options, and refuses those that contradict one another.
import { hostname } from 'node:os';
import type { CollectorOptions } from '../../collector/options.js';
import { OperatorError } from '../../common/errors.js';
import type { Settings } from '../../common/settings/table.js';
import type { ConsumerOptions } from '../../consumer/options.js';
import type { KafkaOptions } from '../../transport/kafka/options.js';

export function collectorOptions(bmp: Settings['bmp']): CollectorOptions & { name: string } {
  const { tlsCert: cert, tlsKey: key, tlsClientCa: clientCa } = bmp;
  if ((cert ?? key ?? clientCa) !== undefined && (cert === undefined || key === undefined)) {
    throw needsBoth('TLS for BMP', 'RIBTRAIL_BMP_TLS_CERT_FILE', 'RIBTRAIL_BMP_TLS_KEY_FILE');
  }
  return {
    listen: bmp.listen,
    allow: bmp.allow,
    name: bmp.collectorName ?? hostname(),
    identity: bmp.identity,
    tls: cert !== undefined && key !== undefined ? { cert, key, clientCa } : undefined,
    proxyProtocol: bmp.proxies ?? [],
    maxConnections: bmp.maxConnections,
    maxPeers: bmp.maxPeers,
    maxMessageBytes: bmp.maxMessageBytes,
    heartbeatMs: bmp.heartbeat,
    keepAliveMs: bmp.keepAlive,
    stallMs: bmp.stallLimit,
  };
}

export function consumerOptions(
  { consumer, database }: Pick<Settings, 'consumer' | 'database'>,
  localCollector: string | null,
): ConsumerOptions {
  return {
    writers: consumer.writers,
    dumpQuietMs: consumer.dumpQuiet,
    silenceMs: consumer.silenceLimit,
    staleExpiryMs: consumer.staleExpiry,
    redumpIntervalMs: consumer.redumpInterval,
    stallMs: consumer.stallLimit,
    localCollector,
    soleWriter: database.url === undefined,
  };
}

/** Undefined without brokers. */
export function kafkaOptions(kafka: Settings['kafka']): KafkaOptions | undefined {
  const { brokers, tlsCa: ca, tlsCert: cert, tlsKey: key, saslUsername: username, saslPassword: password } = kafka;
  if (brokers === undefined) return undefined;
  if ((cert === undefined) !== (key === undefined)) {
    throw needsBoth('A client certificate for Kafka', 'KAFKA_TLS_CERT_FILE', 'KAFKA_TLS_KEY_FILE');
  }
  if ((username === undefined) !== (password === undefined)) {
    throw needsBoth('SASL', 'KAFKA_SASL_USERNAME', 'KAFKA_SASL_PASSWORD');
  }
  return {
    brokers,
    topicPrefix: kafka.topicPrefix,
    group: kafka.group,
    partitions: kafka.partitions,
    replicationFactor: kafka.replicationFactor,
    retentionMs: kafka.retention,
    tls: (kafka.tls ?? (ca ?? cert) !== undefined) ? { ca, cert, key } : undefined,
    sasl: username && password ? { mechanism: kafka.saslMechanism, username, password } : undefined,
  };
}

export function requireKafka(kafka: Settings['kafka'], role: string): KafkaOptions {
  const options = kafkaOptions(kafka);
  if (options !== undefined) return options;
  throw new OperatorError(
    `A ${role} on its own needs Kafka. Set KAFKA_BROKERS, or use "ribtrail start" to run everything in one process.`,
  );
}

function needsBoth(what: string, first: string, second: string): OperatorError {
  return new OperatorError(`${what} needs both ${first} and ${second}. Set what is missing.`);
}
