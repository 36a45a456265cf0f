import { setMaxListeners } from 'node:events';
import type { Component, Reporter } from '../../common/component.js';
import { describeError } from '../../common/errors.js';
import { MAX_BATCH_BYTES } from '../batch/format.js';
import type { KeyedRecord } from '../kafka/client.js';
import { KafkaLink } from '../kafka/link.js';
import type { KafkaOptions } from '../kafka/options.js';
import { hashPartition } from '../kafka/partitioner.js';
import { withDeadline } from '../kafka/timing.js';
import { createMissingTopics } from '../kafka/topics.js';

export interface FeedRecord extends KeyedRecord {
  readonly topic: string;
}

const HIGH_WATER_BYTES = 1 << 20;
/** More than Kafka's framing of a record, with its key. */
const RECORD_OVERHEAD_BYTES = 400;
const MAX_RECORDS_PER_SEND = 500;

/**
 * What some routers have waiting, sent in order and one request at a time. Records are made only as they are sent,
 * since a batch can spell out to thousands of times its size.
 */
export class Lane {
  #jobs: { bytes: number; records: Iterable<FeedRecord> }[] = [];
  readonly #waiters: (() => void)[] = [];
  #bytes = 0;
  /** Undefined while nothing is waiting. */
  pump: Promise<void> | undefined;

  constructor(
    private readonly send: (records: FeedRecord[]) => Promise<void>,
    private readonly complain: (fault: string) => void,
    private readonly signal: AbortSignal,
  ) {}

  /** `bytes` is the memory held until the records are made. After `false`, wait for `room`. */
  push(bytes: number, records: Iterable<FeedRecord>): boolean {
    this.#jobs.push({ bytes: bytes + RECORD_OVERHEAD_BYTES, records });
    this.#bytes += bytes + RECORD_OVERHEAD_BYTES;
    this.pump ??= this.#sendAll();
    return this.#bytes < HIGH_WATER_BYTES;
  }

  async room(): Promise<void> {
    if (this.#bytes >= HIGH_WATER_BYTES) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  async #sendAll(): Promise<void> {
    // Lets the rest of the socket's chunk join the first request.
    await Promise.resolve();
    while (this.#jobs.length > 0) {
      let request: FeedRecord[] = [];
      let size = 0;
      for (const record of this.#takeRecords()) {
        const bytes = record.value.length + RECORD_OVERHEAD_BYTES;
        if (bytes > MAX_BATCH_BYTES) {
          this.complain(`a record of ${record.value.length} bytes is too large for ${record.topic}`);
          continue;
        }
        if (size + bytes > MAX_BATCH_BYTES || request.length === MAX_RECORDS_PER_SEND) {
          await this.send(request);
          request = [];
          size = 0;
        }
        request.push(record);
        size += bytes;
      }
      await this.send(request);
    }
    this.pump = undefined;
  }

  *#takeRecords(): Generator<FeedRecord> {
    const jobs = this.#jobs;
    this.#jobs = [];
    for (const { bytes, records } of jobs) {
      try {
        if (!this.signal.aborted) yield* records;
      } catch (error) {
        this.complain(describeError(error));
      }
      this.#bytes -= bytes;
      if (this.#bytes < HIGH_WATER_BYTES) for (const wake of this.#waiters.splice(0)) wake();
    }
  }
}

/** Writes the feeds' topics. A router keeps to one lane, and a lane to one partition of each topic. */
export class Publisher implements Component {
  readonly #link: KafkaLink;
  readonly #lanes = new Map<number, Lane>();
  readonly #partitions = new Map<string, number>();
  readonly #stopped = new AbortController();
  #requests = 0;

  constructor(options: KafkaOptions, names: readonly string[], reporter: Reporter) {
    setMaxListeners(0, this.#stopped.signal);
    const topics = names.map((topic) => ({
      topic,
      numPartitions: options.partitions,
      retentionMs: options.retentionMs,
    }));
    this.#link = new KafkaLink(options, reporter, {
      prepare: async (client) => {
        await createMissingTopics(client, topics, options, reporter.log);
        for (const topic of names) {
          const { length } = (await client.describe(topic)).leaders;
          if (length === 0) throw new Error(`${topic} has no partitions yet`);
          // Added partitions are left unused, or a router would move in mid-stream.
          this.#partitions.set(topic, Math.min(length, this.#partitions.get(topic) ?? length));
        }
      },
    });
  }

  /** Resolves once the topics exist, or at the signal. */
  async connect(signal: AbortSignal): Promise<void> {
    await this.#link.persist({ activity: 'connect', signal, starting: () => true }, () => Promise.resolve());
  }

  laneOf(routerKey: string): Lane {
    const number = hashPartition(routerKey, this.#link.options.partitions);
    const complain = (fault: string): void => this.#link.reporter.log.error(`Left something out of a feed: ${fault}`);
    const lane =
      this.#lanes.get(number) ?? new Lane((records) => this.#send(number, records), complain, this.#stopped.signal);
    this.#lanes.set(number, lane);
    return lane;
  }

  problem(): string | undefined {
    return this.#link.problem();
  }

  /** Waits for as long as Kafka keeps taking what is left. */
  async stop(): Promise<void> {
    const pumps = (): Promise<void>[] => [...this.#lanes.values()].flatMap(({ pump }) => pump ?? []);
    for (let before = -1; pumps().length > 0 && this.#requests > before;) {
      before = this.#requests;
      await withDeadline(this.#link.patienceMs, Promise.all(pumps())).catch(() => undefined);
    }
    if (pumps().length > 0) this.#link.reporter.log.error('Stopping with feed records that Kafka did not take.');
    this.#stopped.abort();
    this.#link.close();
  }

  async #send(lane: number, records: FeedRecord[]): Promise<void> {
    for (const topic of new Set(records.map((record) => record.topic))) {
      const own = records.filter((record) => record.topic === topic);
      await this.#link.persist({ activity: 'send', signal: this.#stopped.signal }, (client) =>
        client.append(topic, lane % (this.#partitions.get(topic) ?? 1), own),
      );
      this.#requests++;
    }
  }
}
