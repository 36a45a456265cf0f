import type { Delivery, LogPartition } from '../carrier.js';

/** Beyond this many sightings the newest replaces the one before, which only makes `settledUntil` coarser. */
const MAX_SIGHTINGS = 1000;

/** What has been delivered and settled of one partition, since it was last resumed. */
export class PartitionLedger implements LogPartition {
  /** Oldest first. */
  readonly #unsettled = new Map<Delivery, number>();
  /** Where the partition ended at some moments, oldest first. */
  readonly #sightings: { end: number; time: number }[] = [];
  #settledUntil: number | undefined;
  #end: number | undefined;

  constructor(
    readonly log: string,
    readonly partition: number,
    /** The offset after the newest record that was delivered or passed over. */
    public next: number,
  ) {}

  /** Records in the partition that are not settled, as of the last fetch. */
  get lag(): number {
    return Math.max((this.#end ?? 0) - this.resumeOffset(), 0);
  }

  deliver(offset: number, bytes: Buffer): Delivery {
    const delivery = { bytes, position: { log: this.log, partition: this.partition, offset } };
    this.#unsettled.set(delivery, offset);
    this.next = offset + 1;
    return delivery;
  }

  isUnsettled(delivery: Delivery): boolean {
    return this.#unsettled.has(delivery);
  }

  settle(delivery: Delivery): void {
    this.#unsettled.delete(delivery);
  }

  /** Where reading would resume if `committed` were settled too. */
  resumeOffset(committed?: ReadonlySet<Delivery>): number {
    for (const [delivery, offset] of this.#unsettled) if (!committed?.has(delivery)) return offset;
    return this.next;
  }

  /** All that was written before `time` lies before the offset `end`. */
  sight(end: number, time: number): void {
    this.settledUntil();
    this.#end = end;
    if (this.#sightings.at(-1)?.end === end || this.#sightings.length >= MAX_SIGHTINGS) this.#sightings.pop();
    this.#sightings.push({ end, time });
  }

  settledUntil(): number | undefined {
    const offset = this.resumeOffset();
    while (this.#sightings[0] && this.#sightings[0].end <= offset) this.#settledUntil = this.#sightings.shift()?.time;
    return this.#settledUntil;
  }
}
