import type { Delivery } from '../transport/carrier.js';

/** Deliveries that must be applied in order: one router's. */
export interface Lane<Item> {
  readonly key: string;
  readonly items: Item[];
  bytes: number;
  busy: boolean;
  waiters: (() => void)[];
}

const LANE_BYTES = 4 * 2 ** 20;
const TOTAL_BYTES = 32 * 2 ** 20;
/** A router with less than this waiting is never held back by the others' loads. */
const QUIET_LANE_BYTES = 16 * 2 ** 10;

/** The batches that wait for the database, in a bounded queue per router. Routers take turns. */
export class Inbox<Item extends { readonly delivery: Delivery }> {
  readonly #lanes = new Map<string, Lane<Item>>();
  readonly #laneOf = new WeakMap<Delivery, Lane<Item>>();
  /** Lanes with items and no writer, in the order of their turns. */
  readonly #ready = new Set<Lane<Item>>();
  readonly #full = new Set<Lane<Item>>();
  bytes = 0;

  constructor(private readonly turnBytes: number) {}

  get isEmpty(): boolean {
    return this.#lanes.size === 0;
  }

  holds(key: string): boolean {
    return this.#lanes.has(key);
  }

  /** False when the sender should wait for `room`. */
  add(key: string, item: Item): boolean {
    let lane = this.#lanes.get(key);
    if (lane === undefined) this.#lanes.set(key, (lane = { key, items: [], bytes: 0, busy: false, waiters: [] }));
    lane.items.push(item);
    lane.bytes += item.delivery.bytes.length;
    this.bytes += item.delivery.bytes.length;
    this.#laneOf.set(item.delivery, lane);
    if (!lane.busy) this.#ready.add(lane);
    return this.#hasRoom(lane);
  }

  room(refused: Delivery): Promise<void> {
    const lane = this.#laneOf.get(refused);
    if (lane === undefined || this.#hasRoom(lane)) return Promise.resolve();
    this.#full.add(lane);
    return new Promise((resolve) => lane.waiters.push(resolve));
  }

  /** Gives the next router its turn. Its items stay counted until `finish`. */
  take(): { lane: Lane<Item>; items: Item[] } | undefined {
    const [lane] = this.#ready;
    if (lane === undefined) return undefined;
    this.#ready.delete(lane);
    lane.busy = true;
    return { lane, items: lane.items.splice(0, this.upcoming(lane).length) };
  }

  /** What the lane's next turn would take. */
  upcoming(lane: Lane<Item>): Item[] {
    let bytes = 0;
    const end = lane.items.findIndex(({ delivery }) => (bytes += delivery.bytes.length) >= this.turnBytes);
    return lane.items.slice(0, end < 0 ? undefined : end + 1);
  }

  finish(lane: Lane<Item>, items: readonly Item[]): void {
    for (const { delivery } of items) {
      lane.bytes -= delivery.bytes.length;
      this.bytes -= delivery.bytes.length;
    }
    lane.busy = false;
    if (lane.items.length > 0) this.#ready.add(lane);
    else this.#lanes.delete(lane.key);
    // The sender of a lane with a whole turn in hand can wait for a better moment, which that turn will name.
    this.wakeSenders((full) => full.bytes < 1.5 * this.turnBytes);
  }

  wakeSenders(isDue: (lane: Lane<Item>) => boolean = () => true): void {
    for (const full of this.#full) {
      if (!this.#hasRoom(full) || !isDue(full)) continue;
      this.#full.delete(full);
      for (const resolve of full.waiters.splice(0)) resolve();
    }
  }

  #hasRoom(lane: Lane<Item>): boolean {
    return lane.bytes < (this.bytes < TOTAL_BYTES ? LANE_BYTES : QUIET_LANE_BYTES);
  }
}
