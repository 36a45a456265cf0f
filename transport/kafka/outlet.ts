import { setMaxListeners } from 'node:events';
import { Counter, Gauge } from 'prom-client';
import type { Reporter } from '../../common/component.js';
import type { Outlet, OutletStream } from '../carrier.js';
import type { KafkaClient } from './client.js';
import { ControlReader, decodeRedumpRequest } from './control.js';
import { KafkaLink, type LinkOptions } from './link.js';
import type { KafkaOptions } from './options.js';
import { Partitioner } from './partitioner.js';
import { SendQueue } from './send-queue.js';
import { withDeadline } from './timing.js';
import { batchTopic } from './topics.js';

/** Resolves once Kafka answers and the topics exist. Rejects for a fault that waiting cannot mend, or at the signal. */
export async function connectKafkaOutlet(
  options: KafkaOptions,
  reporter: Reporter,
  linkOptions: LinkOptions = {},
): Promise<Outlet> {
  const outlet = new KafkaOutlet(new KafkaLink(options, reporter, linkOptions));
  try {
    await outlet.connect(linkOptions.signal ?? new AbortController().signal);
    return outlet;
  } catch (error) {
    await outlet.stop();
    throw error;
  }
}

class KafkaOutlet implements Outlet {
  readonly #link: KafkaLink;
  readonly #topic: string;
  readonly #control: ControlReader;
  readonly #partitioner = new Partitioner();
  readonly #queues = new Map<number, SendQueue>();
  readonly #redumpHandlers: ((connectionId: string) => void)[] = [];
  readonly #stopped = new AbortController();
  readonly #sentBatches: Counter;
  readonly #sentBytes: Counter;
  readonly #unknownRequests: Counter;
  #partitions = 1;

  constructor(link: KafkaLink) {
    this.#link = link;
    this.#topic = batchTopic(link.options);
    this.#control = new ControlReader(link.options);
    setMaxListeners(0, this.#stopped.signal);
    const registers = [link.reporter.metrics];
    const counter = (name: string, help: string): Counter => new Counter({ name, help, registers });
    this.#sentBatches = counter('ribtrail_kafka_sent_batches_total', 'Batches that Kafka has confirmed.');
    this.#sentBytes = counter('ribtrail_kafka_sent_bytes_total', 'Bytes of those batches.');
    this.#unknownRequests = counter(
      'ribtrail_kafka_control_skipped_total',
      'Control records that were not understood.',
    );
    const queued: Gauge = new Gauge({
      name: 'ribtrail_kafka_queued_bytes',
      help: 'Bytes of batches that Kafka has not confirmed yet.',
      registers,
      collect: () => queued.set(this.#sum((queue) => queue.bytes)),
    });
  }

  async connect(signal: AbortSignal): Promise<void> {
    await this.#link.persist({ activity: 'connect', signal, starting: () => true }, (client) =>
      this.#listen(client, 0),
    );
    signal.throwIfAborted();
    void this.#link.persist({ activity: 'control', signal: this.#stopped.signal }, async (client, working) => {
      while (!this.#stopped.signal.aborted) {
        await this.#listen(client);
        working();
      }
    });
  }

  openStream(routerKey: string): OutletStream {
    const partition = this.#partitioner.choose(routerKey, this.#partitions);
    const queue = this.#queues.get(partition) ?? this.#openQueue(partition);
    return {
      write(batch) {
        queue.push(batch);
        return !queue.full;
      },
      drained: () => queue.room(),
    };
  }

  onRedumpRequest(handler: (connectionId: string) => void): void {
    this.#redumpHandlers.push(handler);
  }

  problem(): string | undefined {
    const stalled = [...this.#queues].find(([, queue]) => queue.stalledMs >= this.#link.patienceMs);
    const stall = stalled && `Kafka has not confirmed a write to partition ${stalled[0]} of ${this.#topic}.`;
    return this.#link.problem() ?? stall;
  }

  async stop(): Promise<void> {
    const unsent = (): number => this.#sum((queue) => queue.length);
    for (let before = Infinity; unsent() > 0 && unsent() < before;) {
      before = unsent();
      const idle = Promise.all([...this.#queues.values()].map((queue) => queue.idle()));
      await withDeadline(this.#link.patienceMs, idle).catch(() => undefined);
    }
    if (unsent() > 0) {
      this.#link.reporter.log.error(
        { batches: unsent() },
        `Stopping with ${unsent()} batches that Kafka did not take. Their routers' tables are put right by the next dump.`,
      );
    }
    this.#stopped.abort();
    this.#link.close();
  }

  /** One round of noticing added partitions and hearing requests. */
  async #listen(client: KafkaClient, waitMs?: number): Promise<void> {
    this.#partitions = (await client.describe(this.#topic)).leaders.length;
    for (const record of await this.#control.poll(client, waitMs)) {
      const connectionId = decodeRedumpRequest(record);
      if (connectionId === undefined) this.#unknownRequests.inc();
      else for (const handler of this.#redumpHandlers) handler(connectionId);
    }
  }

  #openQueue(partition: number): SendQueue {
    let target = partition;
    const queue = new SendQueue(async (batches) => {
      const sent = await this.#link.persist({ activity: 'send', signal: this.#stopped.signal }, async (client) => {
        // A topic that was re-created with fewer partitions must not block these streams for good.
        if (target >= this.#partitions) {
          this.#partitions = (await client.describe(this.#topic)).leaders.length;
          target %= this.#partitions;
        }
        await client.append(this.#topic, target, batches);
        this.#sentBatches.inc(batches.length);
        for (const batch of batches) this.#sentBytes.inc(batch.length);
        return true;
      });
      return sent ?? false;
    });
    this.#queues.set(partition, queue);
    return queue;
  }

  #sum(measure: (queue: SendQueue) => number): number {
    return [...this.#queues.values()].reduce((total, queue) => total + measure(queue), 0);
  }
}
