import { Counter, Gauge } from 'prom-client';
import type { Reporter } from '../../common/component.js';
import { describeError } from '../../common/errors.js';
import type { Delivery, Feed, LogPartition, LogPosition, Recipient } from '../carrier.js';
import { Assignment, type AssignmentCounters } from './assignment.js';
import { CONTROL_PARTITION, encodeRedumpRequest } from './control.js';
import type { PartitionLedger } from './ledger.js';
import { KafkaLink, type LinkOptions } from './link.js';
import { Membership } from './membership.js';
import type { KafkaOptions } from './options.js';
import { SendQueue } from './send-queue.js';
import { pause, unlessAborted, withDeadline } from './timing.js';
import { controlTopic } from './topics.js';

const COMMIT_INTERVAL_MS = 1000;
const FAREWELL_MS = 3000;

/**
 * `start` resolves once the feed has joined its group, or is halted. It rejects for a fault that waiting cannot mend,
 * or at the signal.
 */
export function createKafkaFeed(options: KafkaOptions, reporter: Reporter, linkOptions: LinkOptions = {}): Feed {
  return new KafkaFeed(new KafkaLink(options, reporter, linkOptions), linkOptions.signal);
}

class KafkaFeed implements Feed {
  readonly #link: KafkaLink;
  readonly #startSignal: AbortSignal;
  readonly #counters: AssignmentCounters;
  readonly #requests: SendQueue;
  readonly #halted = new AbortController();
  readonly #stopped = new AbortController();
  readonly #committed = new WeakMap<PartitionLedger, number>();
  #membership: Membership | undefined;
  #assignment: Assignment | undefined;

  constructor(link: KafkaLink, startSignal = new AbortController().signal) {
    this.#link = link;
    this.#startSignal = startSignal;
    const registers = [link.reporter.metrics];
    const counter = (name: string, help: string): Counter => new Counter({ name, help, registers });
    this.#counters = {
      received: counter('ribtrail_kafka_received_batches_total', 'Batches read from Kafka, repeats included.'),
      outOfRange: counter('ribtrail_kafka_offset_resets_total', 'Times that a partition no longer had our offset.'),
    };
    const lag: Gauge<'partition'> = new Gauge({
      name: 'ribtrail_kafka_lag_batches',
      help: "Batches not yet in the database as of the last fetch, for each of this consumer's partitions.",
      labelNames: ['partition'],
      registers,
      collect: () => {
        lag.reset();
        for (const ledger of this.#ledgers()) lag.set({ partition: ledger.partition }, ledger.lag);
      },
    });
    this.#requests = new SendQueue(async (requests) => {
      await link.persist({ activity: 'control', signal: this.#stopped.signal }, (client) =>
        client.append(controlTopic(link.options), CONTROL_PARTITION, requests),
      );
      return !this.#stopped.signal.aborted;
    });
  }

  async start(recipient: Recipient): Promise<void> {
    const joined = new Promise<void>((resolve, reject) => {
      this.#stayInGroup(recipient, resolve).then(resolve, reject);
    });
    try {
      await unlessAborted(this.#startSignal, unlessAborted(this.#halted.signal, joined));
      this.#startSignal.throwIfAborted();
    } catch (error) {
      await this.stop();
      throw error;
    }
    void this.#keepCommitting();
  }

  halt(): Promise<void> {
    this.#halted.abort();
    this.#assignment?.end();
    return Promise.resolve();
  }

  resumePositions(deliveries: readonly Delivery[]): LogPosition[] {
    const committed = new Set(deliveries);
    // Deliveries from before the last join belong to no ledger, and move no position: they will come again.
    return this.#ledgers()
      .filter((ledger) => deliveries.some((delivery) => ledger.isUnsettled(delivery)))
      .map((ledger) => ({ log: ledger.log, partition: ledger.partition, offset: ledger.resumeOffset(committed) }));
  }

  settle(deliveries: readonly Delivery[]): void {
    for (const delivery of deliveries) {
      if (delivery.position) this.#assignment?.ledgers.get(delivery.position.partition)?.settle(delivery);
    }
  }

  settledUntil(partition: LogPartition | null): number | undefined {
    const assignment = this.#assignment;
    if (partition === null) return Date.now();
    if (assignment?.log === undefined) return undefined;
    return partition.log === assignment.log ? assignment.ledgers.get(partition.partition)?.settledUntil() : Date.now();
  }

  /** Resolves once the request is queued, so that trouble with the control topic holds up no routes. */
  async requestRedump(connectionId: string): Promise<void> {
    await this.#requests.room();
    this.#requests.push(encodeRedumpRequest(connectionId));
  }

  problem(): string | undefined {
    return this.#link.problem() ?? this.#assignment?.problem();
  }

  async stop(): Promise<void> {
    if (this.#stopped.signal.aborted) return;
    await this.halt();
    await withDeadline(FAREWELL_MS, Promise.all([this.#commit(), this.#requests.idle()])).catch(() => undefined);
    await this.#membership?.leave();
    this.#stopped.abort();
    this.#link.close();
  }

  async #stayInGroup(recipient: Recipient, onJoin: () => void): Promise<void> {
    const { signal } = this.#stopped;
    let starting = true;
    const revoked = (): void => {
      this.#assignment?.end();
      this.#assignment = undefined;
    };
    await this.#link.persist({ activity: 'group', signal, starting: () => starting }, async (client, working) => {
      const assigned = (partitions: readonly number[]): void => {
        revoked();
        working();
        if (this.#halted.signal.aborted) return;
        this.#assignment = new Assignment(partitions, this.#link, recipient, this.#counters);
        this.#link.reporter.log.info({ partitions }, `Reading ${partitions.length} Kafka partitions.`);
        starting = false;
        onJoin();
      };
      const membership = (this.#membership = new Membership(client, this.#link.options));
      try {
        await membership.hold({ assigned, revoked }, signal);
      } finally {
        revoked();
        await membership.leave();
      }
    });
  }

  async #keepCommitting(): Promise<void> {
    while (!this.#halted.signal.aborted) {
      await this.#commit();
      await pause(COMMIT_INTERVAL_MS, this.#halted.signal);
    }
  }

  async #commit(): Promise<void> {
    const moved = this.#ledgers()
      .map((ledger) => ({ ledger, partition: ledger.partition, offset: ledger.resumeOffset() }))
      .filter(({ ledger, offset }) => this.#committed.get(ledger) !== offset);
    if (moved.length === 0) return;
    try {
      await this.#membership?.commit(moved);
      for (const { ledger, offset } of moved) this.#committed.set(ledger, offset);
    } catch (error) {
      // Ordinary during a rebalance. The next round repeats it, and nothing resumes from these offsets.
      this.#link.reporter.log.debug(`Kafka did not take the group's offsets: ${describeError(error)}`);
    }
  }

  #ledgers(): PartitionLedger[] {
    return [...(this.#assignment?.ledgers.values() ?? [])];
  }
}
