import { pino } from 'pino';
import { Registry } from 'prom-client';
import { onTestFinished } from 'vitest';
import {
  connectKafkaOutlet,
  createKafkaFeed,
  type KafkaOptions,
  type LinkOptions,
} from '../../transport/kafka/index.js';
import { RecordingRecipient } from './recipient.js';
import { hashPartition } from '../../transport/kafka/partitioner.js';

// The two ends of the Kafka carrier, watched, and stopped when the test ends.

export function watchedReporter() {
  const warnings: string[] = [];
  const metrics = new Registry();
  return {
    log: pino({ level: 'warn' }, { write: (line) => warnings.push(JSON.parse(line).msg) }),
    metrics,
    warnings,
    /** Summed over all labels. */
    async metric(name: string) {
      const { values } = await metrics.getSingleMetric(name)!.get();
      return values.reduce((sum, { value }) => sum + value, 0);
    },
  };
}

export async function startOutlet(options: KafkaOptions, link?: LinkOptions, reporter = watchedReporter()) {
  const outlet = await connectKafkaOutlet(options, reporter, link);
  onTestFinished(() => outlet.stop());
  /** Writes to a partition, through a router that hashes to it. */
  function write(partition: number, ...texts: string[]) {
    const stream = outlet.openStream(routerOn(partition, options.partitions));
    for (const text of texts) stream.write(Buffer.from(text));
  }
  return { ...reporter, outlet, write };
}

export async function startFeed(options: KafkaOptions, recipient = new RecordingRecipient(), link?: LinkOptions) {
  const reporter = watchedReporter();
  const feed = createKafkaFeed(options, reporter, link);
  onTestFinished(() => feed.stop());
  await feed.start(recipient);
  /** Does as the consumer: stores the positions, then settles. */
  function commit(deliveries = recipient.deliveries) {
    for (const { log, partition, offset } of feed.resumePositions(deliveries)) {
      recipient.stored.set(`${log}/${partition}`, offset);
    }
    feed.settle(deliveries);
  }
  return { ...reporter, feed, recipient, commit };
}

export function routerOn(partition: number, partitions: number): string {
  for (let number = 0; ; number++) {
    if (hashPartition(`router-${number}`, partitions) === partition) return `router-${number}`;
  }
}
