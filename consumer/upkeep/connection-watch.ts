import type { Micros } from '../../common/time.js';
import type { Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import type { Feed } from '../../transport/carrier.js';
import type { ConsumerMetrics } from '../metrics.js';
import type { ConsumerOptions } from '../options.js';
import type { RouterStore } from '../router-store.js';
import { closeConnection, expireConnection } from '../rules/connections.js';
import type { Moment } from '../rules/tables.js';

interface Watched {
  id: string;
  routerKey: string;
  collector: string;
  log: string | null;
  partition: number | null;
  sequence: number;
  appliedAt: Micros;
  closedAt: Micros | null;
  redumpDue: boolean;
}

interface Dependencies {
  database: Database;
  store: RouterStore;
  feed: Feed;
  metrics: ConsumerMetrics;
  /** Whether batches of this router are waiting here. */
  isQueued: (routerKey: string) => boolean;
}

/** Acts on what no batch will report: a collector that died, tables stale for too long, a dump to ask for. */
export class ConnectionWatch {
  readonly #startedAt = Date.now();

  constructor(
    private readonly options: ConsumerOptions,
    private readonly uses: Dependencies,
  ) {}

  /** The collector in this process has no connection yet, so any that is open in its name died with its last run. */
  async closeLeftovers(): Promise<void> {
    for (const watched of await this.#find()) {
      const ours = this.options.soleWriter ? watched.log === null : watched.collector === this.options.localCollector;
      if (!ours || watched.closedAt !== null) continue;
      await this.#ifUnchanged(watched, 0, (moment) => closeConnection(moment, 'the collector was restarted'));
    }
  }

  async check(): Promise<void> {
    const { silenceMs, staleExpiryMs, localCollector } = this.options;
    for (const watched of await this.#find()) {
      const { log, partition, closedAt } = watched;
      const reachable = log !== null || localCollector === null || watched.collector === localCollector;
      if (closedAt === null && watched.redumpDue && reachable) await this.#requestRedump(watched);

      // Silence counts only as far as this consumer has caught up, or its own lag would pass for a dead collector.
      const settledUntil = this.uses.feed.settledUntil(log === null || partition === null ? null : { log, partition });
      if (settledUntil === undefined || this.uses.isQueued(watched.routerKey)) continue;
      if (closedAt === null) {
        if (settledUntil - watched.appliedAt / 1000 <= silenceMs) continue;
        await this.#ifUnchanged(watched, 0, (moment) => closeConnection(moment, 'its collector fell silent'));
      } else if (this.#hadTimeToReconnect(settledUntil) && settledUntil - closedAt / 1000 > staleExpiryMs) {
        await this.#ifUnchanged(watched, closedAt + staleExpiryMs * 1000, expireConnection);
      }
    }
  }

  /** After ribtrail itself was down for long, routers get the chance to come back before their tables go. */
  #hadTimeToReconnect(settledUntil: number): boolean {
    return settledUntil - this.#startedAt > Math.min(this.options.staleExpiryMs, 15 * 60_000);
  }

  #find(): Promise<Watched[]> {
    const { staleExpiryMs, redumpIntervalMs } = this.options;
    const seconds = [staleExpiryMs / 1000, redumpIntervalMs / 1000];
    return this.uses.database.query<Watched>(sqlFile('consumer/find-watched-connections'), seconds);
  }

  async #requestRedump({ id, routerKey }: Watched): Promise<void> {
    const { database, feed, metrics } = this.uses;
    const seconds = this.options.redumpIntervalMs / 1000;
    if ((await database.query(sqlFile('consumer/claim-redump'), [routerKey, seconds])).length === 0) return;
    await feed.requestRedump(id);
    metrics.redumps.inc();
  }

  #ifUnchanged(watched: Watched, time: Micros, act: (moment: Moment) => Promise<void> | void): Promise<void> {
    return this.uses.store.change(watched.routerKey, async (work) => {
      const connection = await work.state.findConnection(work.client, watched.id);
      if (connection?.sequence !== watched.sequence || connection.closedAt !== watched.closedAt) return;
      await act({ work, connection, time: work.stamp(time) });
    });
  }
}
