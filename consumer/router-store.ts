import { onlyRow, type Client, type Database } from '../database/database.js';
import type { ConsumerMetrics } from './metrics.js';
import { RouterTransaction } from './router-transaction.js';
import { RouterState } from './state/router-state.js';

/** Tables change size by orders of magnitude between two ANALYZE runs, so the plans must not depend on statistics. */
export const BEGIN_WITH_INDEX_PLANS = `begin isolation level read committed; set local jit = off;
  set local enable_seqscan = off; set local enable_hashjoin = off; set local enable_mergejoin = off;
  set local idle_in_transaction_session_timeout = '1min'; set local application_name = 'ribtrail consumer'`;

const FILTER_BUDGET_BYTES = 96 * 2 ** 20;
const FORGET_AFTER_MS = 10 * 60_000;

/** Runs transactions under a router's lock, and remembers routers between them. */
export class RouterStore {
  readonly #remembered = new Map<string, { state: RouterState; usedAt: number; filterBytes: number }>();

  constructor(
    private readonly database: Database,
    private readonly metrics: ConsumerMetrics,
    private readonly silenceMs = Infinity,
  ) {}

  /** `last` runs just before the commit, for writes to rows that other routers' transactions also lock. */
  async change(
    routerKey: string,
    change: (work: RouterTransaction) => Promise<void>,
    last?: (client: Client) => Promise<void>,
  ): Promise<void> {
    const work = await this.database.transaction(async (client) => {
      const work = new RouterTransaction(client, await this.#lock(client, routerKey), this.silenceMs * 1000);
      await change(work);
      await work.finish();
      await last?.(client);
      return work;
    }, BEGIN_WITH_INDEX_PLANS);
    this.#remember(work.state);
    this.metrics.count(work);
  }

  async #lock(client: Client, key: string): Promise<RouterState> {
    const lock = async (): Promise<{ id: number; revision: string | null }[]> => {
      const query = 'select id, revision from ribtrail_store.router where key = $1 for no key update';
      return (await client.query<{ id: number; revision: string | null }>(query, [key])).rows;
    };
    let rows = await lock();
    if (rows.length === 0) {
      await client.query('insert into ribtrail_store.router (key) values ($1) on conflict do nothing', [key]);
      rows = await lock();
    }
    const { id, revision } = onlyRow(rows);
    // Taken out while in use, so that a failed transaction's changes are forgotten with it.
    const state = this.#remembered.get(key)?.state;
    this.#remembered.delete(key);
    return state?.router.revision === revision ? state : RouterState.load(client, id);
  }

  #remember(state: RouterState): void {
    const now = Date.now();
    let filterBytes = 0;
    for (const filter of [...state.dumpFilters.values(), ...state.attributeFilters.values()])
      filterBytes += filter.bytes;
    let othersBytes = 0;
    for (const [key, other] of this.#remembered) {
      if (other.usedAt < now - FORGET_AFTER_MS) this.#remembered.delete(key);
      else othersBytes += other.filterBytes;
    }
    // Without its filters a load goes through the merge, which is slower and just as exact.
    if (filterBytes + othersBytes > FILTER_BUDGET_BYTES) {
      state.dumpFilters.clear();
      state.attributeFilters.clear();
      filterBytes = 0;
    }
    this.#remembered.set(state.router.key, { state, usedAt: now, filterBytes });
  }
}
