// The control topic carries requests from consumers to all collectors. Only its first partition is used.
import { z } from 'zod';
import type { KafkaClient } from './client.js';
import { isKafkaError } from './faults.js';
import { controlTopic } from './topics.js';
import type { KafkaOptions } from './options.js';

export const CONTROL_PARTITION = 0;
const POLL_MS = 2000;

const requestSchema = z.object({ kind: z.literal('redump'), connectionId: z.string() });

export function encodeRedumpRequest(connectionId: string): Buffer {
  return Buffer.from(JSON.stringify({ kind: 'redump', connectionId } satisfies z.infer<typeof requestSchema>));
}

/** The connection that a record names, or undefined if it is no redump request. */
export function decodeRedumpRequest(record: Buffer): string | undefined {
  try {
    return requestSchema.parse(JSON.parse(record.toString())).connectionId;
  } catch {
    return undefined;
  }
}

/** Follows the control topic from the time of its first call. It joins no group, so it leaves nothing behind. */
export class ControlReader {
  readonly #topic: string;
  #position: { log: string; offset: number } | undefined;

  constructor(options: KafkaOptions) {
    this.#topic = controlTopic(options);
  }

  async poll(client: KafkaClient, waitMs = POLL_MS): Promise<Buffer[]> {
    const { log, leaders } = await client.describe(this.#topic);
    const leader = leaders[CONTROL_PARTITION] ?? -1;
    if (leader < 0) throw new Error(`the topic ${this.#topic} has no leader`);
    const boundary = (which: 'start' | 'end'): Promise<number> =>
      client.boundary(this.#topic, leader, CONTROL_PARTITION, which);
    // All that a re-created topic holds was written since we began.
    if (this.#position?.log !== log) this.#position = { log, offset: await boundary(this.#position ? 'start' : 'end') };
    const position = this.#position;
    try {
      const fetched = await client.fetch(this.#topic, leader, new Map([[CONTROL_PARTITION, position.offset]]), waitMs);
      const records = fetched.flatMap((partition) => partition.records);
      for (const { offset } of records) position.offset = offset + 1;
      return records.flatMap(({ bytes }) => bytes ?? []);
    } catch (error) {
      if (!isKafkaError(error, 'OFFSET_OUT_OF_RANGE')) throw error;
      position.offset = await boundary('start');
      return [];
    }
  }
}
