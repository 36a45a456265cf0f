import type { Logger } from 'pino';
import type { KafkaClient } from './client.js';
import { isKafkaError } from './faults.js';
import type { KafkaOptions } from './options.js';

/** Kafka's default, stated so that a broker's lower one does not apply. The largest batch fits. */
const MAX_MESSAGE_BYTES = 1_048_588;
const CONTROL_RETENTION_MS = 3_600_000;

export const batchTopic = ({ topicPrefix }: KafkaOptions): string => `${topicPrefix}.batches`;
export const controlTopic = ({ topicPrefix }: KafkaOptions): string => `${topicPrefix}.control`;

export function ensureTopics(client: KafkaClient, options: KafkaOptions, log: Logger): Promise<void> {
  const topics = [
    { topic: batchTopic(options), numPartitions: options.partitions, retentionMs: options.retentionMs },
    { topic: controlTopic(options), numPartitions: 1, retentionMs: CONTROL_RETENTION_MS },
  ];
  return createMissingTopics(client, topics, options, log);
}

/** Looks first, so that a user who may not create topics can use existing ones. */
export async function createMissingTopics(
  client: KafkaClient,
  topics: readonly { topic: string; numPartitions: number; retentionMs: number }[],
  options: KafkaOptions,
  log: Logger,
): Promise<void> {
  for (const { topic, numPartitions, retentionMs } of topics) {
    if (await exists(client, topic)) continue;
    const admin = client.kafka.admin();
    await admin.connect();
    const replicationFactor = options.replicationFactor ?? Math.min((await admin.describeCluster()).brokers.length, 3);
    const configEntries = Object.entries({
      'cleanup.policy': 'delete',
      'compression.type': 'producer',
      'max.message.bytes': MAX_MESSAGE_BYTES,
      'min.insync.replicas': Math.max(replicationFactor - 1, 1),
      'retention.ms': retentionMs,
    }).map(([name, value]) => ({ name, value: String(value) }));
    // False if another process was quicker.
    const created = await admin.createTopics({
      topics: [{ topic, numPartitions, replicationFactor, configEntries }],
      waitForLeaders: false,
      timeout: 15_000,
    });
    if (created) log.info({ topic, partitions: numPartitions, replicationFactor }, `Created the Kafka topic ${topic}.`);
    await admin.disconnect();
  }
}

async function exists(client: KafkaClient, topic: string): Promise<boolean> {
  try {
    await client.describe(topic);
    return true;
  } catch (error) {
    if (isKafkaError(error, 'UNKNOWN_TOPIC_OR_PARTITION')) return false;
    throw error;
  }
}
