import type { FetchedPartition, KafkaClient } from './client.js';

/** Plain JSON, to be stored. */
export interface TopicPosition {
  /** Identifies cluster and topic. */
  readonly log: string;
  readonly offsets: readonly number[];
}

export interface Reading {
  readonly next: TopicPosition;
  readonly partitions: readonly FetchedPartition[];
  /** The partitions in which records after the position are gone. */
  readonly lost: readonly number[];
  readonly caughtUp: boolean;
}

/** Reads all of another program's topic without joining a group, so that it leaves no trace there. */
export class TopicReader {
  #checkedWith: KafkaClient | undefined;

  constructor(readonly topic: string) {}

  /** Without a position it starts at the oldest records. */
  async read(client: KafkaClient, from: TopicPosition | undefined, waitMs: number): Promise<Reading> {
    const { log, leaders } = await client.describe(this.topic);
    const known = from?.log === log ? from.offsets : [];
    const lost = from === undefined || from.log === log ? [] : [...from.offsets.keys()];
    const offsets: number[] = [];
    for (const [partition, leader] of leaders.entries()) {
      let offset = known[partition];
      // An offset out of range fails the fetch, and after any failure the client is a new one.
      if (offset === undefined || this.#checkedWith !== client) {
        const start = await client.boundary(this.topic, leader, partition, 'start');
        const end = await client.boundary(this.topic, leader, partition, 'end');
        const kept = Math.min(Math.max(offset ?? start, start), end);
        if (offset !== undefined && kept !== offset) lost.push(partition);
        offset = kept;
      }
      offsets.push(offset);
    }
    const fetches = [...new Set(leaders)].map((leader) => {
      const own = new Map([...offsets.entries()].filter(([partition]) => leaders[partition] === leader));
      return client.fetch(this.topic, leader, own, waitMs);
    });
    const partitions = (await Promise.all(fetches)).flat();
    for (const { partition, records } of partitions) {
      const last = records.at(-1);
      if (last !== undefined) offsets[partition] = last.offset + 1;
    }
    this.#checkedWith = client;
    const caughtUp = partitions.every(({ partition, end }) => (offsets[partition] ?? 0) >= end);
    return { next: { log, offsets }, partitions, lost, caughtUp };
  }
}
