import { setMaxListeners } from 'node:events';
import type { Counter } from 'prom-client';
import type { Recipient } from '../carrier.js';
import type { FetchedPartition, KafkaClient } from './client.js';
import { isKafkaError } from './faults.js';
import { PartitionLedger } from './ledger.js';
import type { KafkaLink } from './link.js';
import type { TopicMetadata } from './metadata.js';
import { pause, unlessAborted } from './timing.js';
import { batchTopic } from './topics.js';

const IDLE_WAIT_MS = 500;
/** A fetch cannot be interrupted, so it must be short while a held partition may get room at any moment. */
const HELD_WAIT_MS = 20;

export interface AssignmentCounters {
  readonly received: Counter;
  readonly outOfRange: Counter;
}

/**
 * Reads the partitions of one generation of the group, each from where the database has it. It fetches by itself:
 * kafkajs's own loop resets bad offsets silently, hides empty fetches, and resumes a paused partition late.
 */
export class Assignment {
  readonly ledgers = new Map<number, PartitionLedger>();
  /** Undefined until Kafka has told. */
  log: string | undefined;
  readonly #ended = new AbortController();
  /** Partitions whose last fetch is still being handed over, or whose recipient has no room. */
  readonly #held = new Map<PartitionLedger, Promise<void>>();
  readonly #topic: string;
  #round = new AbortController();
  #leaderless: { partition: number; since: number } | undefined;

  constructor(
    private readonly partitions: readonly number[],
    private readonly link: KafkaLink,
    private readonly recipient: Recipient,
    private readonly counters: AssignmentCounters,
  ) {
    this.#topic = batchTopic(link.options);
    setMaxListeners(0, this.#ended.signal);
    void this.#read();
  }

  /** Nothing is delivered after this returns. */
  end(): void {
    this.#ended.abort();
    this.#round.abort();
  }

  problem(): string | undefined {
    const leaderless = this.#leaderless;
    if (leaderless === undefined || Date.now() - leaderless.since < this.link.patienceMs) return undefined;
    return `Partition ${leaderless.partition} of ${this.#topic} has no leader. Start the brokers that hold it.`;
  }

  /** A round lasts while the topic and its leaders stay the same. Each leader is read, and retried, on its own. */
  async #read(): Promise<void> {
    for (;;) {
      const metadata = await this.link.persist({ activity: 'fetch', signal: this.#ended.signal }, (client) =>
        this.#prepareRound(client),
      );
      if (metadata === undefined || this.#ended.signal.aborted) return;
      const { signal } = (this.#round = new AbortController());
      setMaxListeners(0, signal);
      const leaderOf = ({ partition }: PartitionLedger): number => metadata.leaders[partition] ?? -1;
      const ledgers = [...this.ledgers.values()].filter((ledger) => leaderOf(ledger) >= 0);
      const readers = [...new Set(ledgers.map(leaderOf))].map((leader) =>
        this.link.persist({ activity: 'fetch', signal }, async (client, working) => {
          if (!isSame(metadata, await client.describe(this.#topic))) return;
          const own = ledgers.filter((ledger) => leaderOf(ledger) === leader);
          while (!signal.aborted && (await this.#fetchOnce(client, metadata, leader, own, signal))) working();
        }),
      );
      await (readers.length > 0 ? Promise.race(readers) : pause(4 * IDLE_WAIT_MS, signal));
      this.#round.abort();
    }
  }

  async #prepareRound(client: KafkaClient): Promise<TopicMetadata> {
    const metadata = await client.describe(this.#topic);
    if (metadata.log !== this.log) {
      this.ledgers.clear();
      await this.recipient.noteLoss?.({ log: metadata.log, partition: null });
    }
    this.log = metadata.log;
    const partition = this.partitions.find((own) => (metadata.leaders[own] ?? 0) < 0);
    this.#leaderless =
      partition === undefined ? undefined : { partition, since: this.#leaderless?.since ?? Date.now() };
    for (const own of this.partitions) {
      const leader = metadata.leaders[own] ?? -1;
      if (leader >= 0 && !this.ledgers.has(own)) await this.#resume(client, metadata.log, own, leader);
    }
    return metadata;
  }

  /** The group's own offsets are never used: they would skip what a restored database lacks. */
  async #resume(client: KafkaClient, log: string, partition: number, leader: number): Promise<void> {
    const stored = await this.recipient.storedOffset({ log, partition });
    const offset = stored ?? (await client.boundary(this.#topic, leader, partition, 'start'));
    if (stored === undefined && offset > 0) await this.recipient.noteLoss?.({ log, partition });
    this.ledgers.set(partition, new PartitionLedger(log, partition, offset));
  }

  /** False if `metadata` no longer holds, or a ledger was dropped. */
  async #fetchOnce(
    client: KafkaClient,
    metadata: TopicMetadata,
    leader: number,
    ledgers: PartitionLedger[],
    signal: AbortSignal,
  ): Promise<boolean> {
    // Kafka fills its answer in the order asked, so take turns at being first.
    ledgers.push(...ledgers.splice(0, 1));
    const ready = ledgers.filter((ledger) => !this.#held.has(ledger));
    if (ready.length === 0) {
      await Promise.race(ledgers.flatMap((ledger) => this.#held.get(ledger) ?? []));
      return true;
    }

    const askedAt = Date.now();
    const offsets = new Map(ready.map(({ partition, next }) => [partition, next]));
    const fetched = await client
      .fetch(this.#topic, leader, offsets, ready.length < ledgers.length ? HELD_WAIT_MS : IDLE_WAIT_MS)
      .catch((error: unknown) => {
        if (!isKafkaError(error, 'OFFSET_OUT_OF_RANGE')) throw error;
      });
    // A fetch names its topic by name. Only if the ID is the same afterwards were our offsets that topic's.
    const current = await client.describe(this.#topic, leader);
    if (signal.aborted || current.log !== metadata.log) return false;
    if (!fetched) {
      await this.#rewindOutOfRange(client, leader, ready, signal);
      return false;
    }

    for (const { partition, end, records } of fetched) {
      const ledger = this.ledgers.get(partition);
      ledger?.sight(end, askedAt);
      if (ledger) this.#handOver(ledger, records);
    }
    return isSame(metadata, current);
  }

  async #rewindOutOfRange(
    client: KafkaClient,
    leader: number,
    ledgers: readonly PartitionLedger[],
    signal: AbortSignal,
  ): Promise<void> {
    for (const { log, partition, next } of ledgers) {
      const start = await client.boundary(this.#topic, leader, partition, 'start');
      const end = await client.boundary(this.#topic, leader, partition, 'end');
      const ledger = this.ledgers.get(partition);
      if (signal.aborted || !ledger || (start <= next && next <= end)) continue;
      await this.recipient.noteLoss?.({ log, partition });
      // Going forward, what is unsettled still counts. Going back, the old offsets name other records.
      if (next < start) ledger.next = start;
      else this.ledgers.set(partition, new PartitionLedger(log, partition, start));
      this.counters.outOfRange.inc();
      const cause =
        next < start
          ? `deleted ${start - next} batches before they were read. Raise the topic's retention if this recurs`
          : `has lost batches that were read: it ends at ${end}, not ${next}`;
      this.link.reporter.log.warn(
        { partition, wanted: next, start, end },
        `Partition ${partition} of ${this.#topic} ${cause}. Resuming at its earliest record; routers with a gap will dump again.`,
      );
    }
  }

  /** Delivers until the recipient refuses, and then holds the partition with the rest. */
  #handOver(ledger: PartitionLedger, records: FetchedPartition['records']): void {
    for (const [index, { offset, bytes }] of records.entries()) {
      if (this.#ended.signal.aborted || this.ledgers.get(ledger.partition) !== ledger) return;
      if (bytes === null) {
        ledger.next = offset + 1;
        continue;
      }
      this.counters.received.inc();
      // A copy, or one slow batch would keep a whole fetch in memory.
      const delivery = ledger.deliver(offset, Buffer.from(bytes));
      if (this.recipient.accept(delivery)) continue;
      const resumed = unlessAborted(this.#ended.signal, this.recipient.room(delivery)).then(() => {
        this.#held.delete(ledger);
        this.#handOver(ledger, records.slice(index + 1));
      });
      this.#held.set(ledger, resumed);
      return;
    }
  }
}

function isSame(one: TopicMetadata, other: TopicMetadata): boolean {
  return one.log === other.log && one.leaders.join() === other.leaders.join();
}
