import type { Consumer } from 'kafkajs';
import type { KafkaClient } from './client.js';
import type { KafkaOptions } from './options.js';
import { withDeadline } from './timing.js';
import { batchTopic } from './topics.js';

/** How long a dead consumer's partitions go unread. */
const SESSION_TIMEOUT_MS = 15_000;
const REBALANCE_TIMEOUT_MS = 30_000;
const SILENCE_LIMIT_MS = 3 * REBALANCE_TIMEOUT_MS;

export interface MembershipListener {
  assigned(partitions: readonly number[]): void;
  revoked(): void;
}

/** A place in the consumer group. Its topic stays paused, so that kafkajs does nothing but heartbeat and rebalance. */
export class Membership {
  readonly #consumer: Consumer;
  readonly #topic: string;

  constructor(client: KafkaClient, options: KafkaOptions) {
    this.#topic = batchTopic(options);
    this.#consumer = client.kafka.consumer({
      groupId: options.group,
      allowAutoTopicCreation: false,
      sessionTimeout: SESSION_TIMEOUT_MS,
      rebalanceTimeout: REBALANCE_TIMEOUT_MS,
      heartbeatInterval: 1000,
      maxWaitTimeInMs: 250,
      // Added partitions are noticed within this time.
      metadataMaxAge: 5000,
      retry: { retries: 5, restartOnFailure: () => Promise.resolve(false) },
    });
  }

  /** Ends only by rejecting: when the membership is lost, or at the signal. */
  async hold(listener: MembershipListener, signal: AbortSignal): Promise<never> {
    const consumer = this.#consumer;
    const topic = this.#topic;
    const cleanUps: (() => void)[] = [];
    try {
      return await new Promise<never>((_resolve, reject) => {
        const silence = setTimeout(() => reject(new Error('the consumer group has gone silent')), SILENCE_LIMIT_MS);
        const abort = (): void => reject(new Error('the feed has stopped'));
        signal.addEventListener('abort', abort);
        cleanUps.push(
          () => clearTimeout(silence),
          () => signal.removeEventListener('abort', abort),
          // `run` does not reject; this event is the only sign.
          consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error)),
          consumer.on(consumer.events.HEARTBEAT, () => silence.refresh()),
          consumer.on(consumer.events.REBALANCING, () => listener.revoked()),
          consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
            consumer.pause([{ topic }]);
            listener.assigned(payload.memberAssignment[topic] ?? []);
          }),
        );
        this.#join().catch(reject);
      });
    } finally {
      for (const cleanUp of cleanUps) cleanUp();
    }
  }

  /** For lag tools only. */
  commit(offsets: readonly { partition: number; offset: number }[]): Promise<void> {
    const topic = this.#topic;
    return this.#consumer.commitOffsets(
      offsets.map(({ partition, offset }) => ({ topic, partition, offset: String(offset) })),
    );
  }

  /** Hands the partitions over at once. If that fails, the session's timeout does it. */
  async leave(): Promise<void> {
    await withDeadline(3000, this.#consumer.disconnect()).catch(() => undefined);
  }

  async #join(): Promise<void> {
    await this.#consumer.connect();
    await this.#consumer.subscribe({ topics: [this.#topic], fromBeginning: true });
    await this.#consumer.run({ autoCommit: false, eachBatchAutoResolve: false, eachBatch: () => Promise.resolve() });
  }
}
