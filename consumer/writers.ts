import { setImmediate as nextTurn } from 'node:timers/promises';
import { BatchFormatError, readBatchHeader } from '../transport/batch/reader.js';
import { readRefusalReport } from '../transport/batch/refusals.js';
import type { Delivery } from '../transport/carrier.js';
import type { BatchApplier, Refusals, Unreadable } from './batch-applier.js';
import { Inbox, type Lane } from './inbox.js';
import type { ConsumerMetrics } from './metrics.js';
import { PreparedBatch } from './prepared-batch.js';

type Item = PreparedBatch | Refusals | Unreadable;

/** A transaction takes about this much. More would gain little, and keep other routers waiting longer. */
const TURN_BYTES = 2 ** 20;
/** No router's key is empty. */
const ROUTERLESS_LANE = '';

/** Applies deliveries: each router's in order, and several routers at once. */
export class Writers {
  readonly inbox = new Inbox<Item>(TURN_BYTES);
  /** When each turn in progress began. */
  readonly #turns = new Map<Promise<void>, number>();
  #gaveUp = false;

  constructor(
    private readonly count: number,
    private readonly applier: BatchApplier,
    private readonly metrics: ConsumerMetrics,
  ) {}

  accept(delivery: Delivery): boolean {
    const item = readItem(delivery);
    const hasRoom = this.inbox.add('header' in item ? item.header.connection.routerKey : ROUTERLESS_LANE, item);
    // Later, so that deliveries that arrive together share a transaction.
    queueMicrotask(() => this.#dispatch());
    return hasRoom;
  }

  get longestTurnMs(): number {
    return Date.now() - Math.min(Date.now(), ...this.#turns.values());
  }

  /** Resolves when nothing is left to do, or retrying was abandoned. */
  async idle(): Promise<void> {
    this.#dispatch();
    while (this.#turns.size > 0) await Promise.race(this.#turns.keys());
  }

  #dispatch(): void {
    this.metrics.queuedBytes.set(this.inbox.bytes);
    while (this.#turns.size < this.count && !this.#gaveUp) {
      const next = this.inbox.take();
      if (next === undefined) return;
      const turn = this.#write(next.lane, next.items).finally(() => {
        this.#turns.delete(turn);
        this.#dispatch();
      });
      this.#turns.set(turn, Date.now());
    }
  }

  async #write(lane: Lane<Item>, items: Item[]): Promise<void> {
    try {
      const batches = items.filter((item) => item instanceof PreparedBatch);
      if (batches.length > 0) await this.applier.apply(lane.key, batches, () => void this.#workAhead(lane));
      for (const item of items) {
        if ('fault' in item) await this.applier.setAsideUnreadable(item);
        if ('report' in item) await this.applier.recordRefusals(item);
      }
      this.inbox.finish(lane, items);
    } catch {
      // Only an abandoned retry ends here. What is not settled stays in the log.
      this.#gaveUp = true;
    }
  }

  /** Takes in and reads the next batches while the database is busy. Any other time, it would be kept waiting. */
  async #workAhead(lane: Lane<Item>): Promise<void> {
    await nextTurn();
    this.inbox.wakeSenders();
    for (const item of this.inbox.upcoming(lane)) {
      if (!('header' in item) || item.isPrepared) continue;
      await nextTurn();
      try {
        item.records();
      } catch {
        // It fails again in its own turn, which sets it aside.
      }
    }
  }
}

function readItem(delivery: Delivery): Item {
  try {
    const report = readRefusalReport(delivery.bytes);
    if (report !== undefined) return { delivery, report };
    return new PreparedBatch(delivery, readBatchHeader(delivery.bytes));
  } catch (error) {
    const fault = error instanceof BatchFormatError ? error : new BatchFormatError('malformed', String(error));
    return { delivery, fault };
  }
}
