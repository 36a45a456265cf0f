import { MAX_BATCH_BYTES } from '../batch/format.js';

/** A full send waiting behind the one in flight keeps the partition busy; more would only use memory. */
const HIGH_WATER_BYTES = 2 * MAX_BATCH_BYTES;
/** More than Kafka's framing of one record. */
const RECORD_OVERHEAD_BYTES = 32;
/** kafkajs's cost per send grows with the square of this. */
const MAX_RECORDS_PER_SEND = 500;

/** The records waiting for one partition. One send is in flight at a time, so that a retry cannot reorder them. */
export class SendQueue {
  readonly #send: (records: readonly Buffer[]) => Promise<boolean>;
  readonly #records: Buffer[] = [];
  readonly #waiters: (() => void)[] = [];
  #bytes = 0;
  #pump: Promise<void> | undefined;
  #sendingSince: number | undefined;
  #abandoned = false;

  /** `send` resolves to true once the records are stored, or to false if it has given up for good. */
  constructor(send: (records: readonly Buffer[]) => Promise<boolean>) {
    this.#send = send;
  }

  /** Records not confirmed yet. */
  get length(): number {
    return this.#records.length;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get full(): boolean {
    return this.#bytes >= HIGH_WATER_BYTES;
  }

  /** How long the send in flight has taken so far. */
  get stalledMs(): number {
    return this.#sendingSince === undefined ? 0 : Date.now() - this.#sendingSince;
  }

  push(record: Buffer): void {
    this.#records.push(record);
    this.#bytes += record.length;
    this.#pump ??= this.#sendAll();
  }

  /** Resolves when the queue is no longer full, or never will send again. */
  async room(): Promise<void> {
    if (this.full && !this.#abandoned) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  async idle(): Promise<void> {
    await this.#pump;
  }

  async #sendAll(): Promise<void> {
    do {
      const records = this.#nextSend();
      this.#sendingSince = Date.now();
      if (await this.#send(records)) {
        for (const record of this.#records.splice(0, records.length)) this.#bytes -= record.length;
      } else {
        this.#abandoned = true;
      }
      if (!this.full || this.#abandoned) for (const wake of this.#waiters.splice(0)) wake();
    } while (this.#records.length > 0 && !this.#abandoned);
    this.#sendingSince = this.#pump = undefined;
  }

  /** The broker's size limit applies to a whole send, and kafkajs does not split one. */
  #nextSend(): Buffer[] {
    let bytes = 0;
    const candidates = this.#records.slice(0, MAX_RECORDS_PER_SEND);
    const firstOver = candidates.findIndex(({ length }) => (bytes += length + RECORD_OVERHEAD_BYTES) > MAX_BATCH_BYTES);
    return firstOver < 0 ? candidates : candidates.slice(0, Math.max(firstOver, 1));
  }
}
