import { randomBytes } from 'node:crypto';
import { KafkaClient } from '../../transport/kafka/client.js';
import { KAFKA_DEFAULTS, type KafkaOptions } from '../../transport/kafka/options.js';
import { serviceNeed, useService } from './suites.js';
import type { Admin } from 'kafkajs';

export const KAFKA = await serviceNeed('kafka');

/** Options for the shared broker, with topics and a group that no other test uses. */
export async function freshKafkaOptions(overrides: Partial<KafkaOptions> = {}): Promise<KafkaOptions> {
  const name = `test-${randomBytes(6).toString('hex')}`;
  const { plain } = await useService('kafka');
  return { ...KAFKA_DEFAULTS, brokers: [plain], topicPrefix: name, group: name, partitions: 4, ...overrides };
}

/** Does what an operator would do with Kafka's own tools. */
export async function administer<Value>(work: (admin: Admin) => Promise<Value>): Promise<Value> {
  const client = new KafkaClient(await freshKafkaOptions());
  try {
    const admin = client.kafka.admin({ retry: { retries: 20 } });
    await admin.connect();
    return await work(admin);
  } finally {
    client.close();
  }
}

/** Removes a partition's records before the offset, as retention would; by default all of them. */
export function deleteRecords(topic: string, partition: number, offset = -1): Promise<void> {
  return administer(async (admin) => {
    await admin.fetchTopicOffsets(topic); // kafkajs does not load the topic's metadata for the next call
    await admin.deleteTopicRecords({ topic, partitions: [{ partition, offset: String(offset) }] });
  });
}
