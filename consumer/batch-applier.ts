import type { Logger } from 'pino';
import { describeError, errorCode } from '../common/errors.js';
import type { Client, Database } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import { BatchFormatError } from '../transport/batch/reader.js';
import type { RefusalReport } from '../transport/batch/refusals.js';
import type { Delivery, Feed } from '../transport/carrier.js';
import type { ConsumerMetrics } from './metrics.js';
import type { PreparedBatch } from './prepared-batch.js';
import type { Retrier } from './retrier.js';
import type { RouterStore } from './router-store.js';
import { applyBatch, skipBatch } from './rules/apply-batch.js';

/** A record of the log whose header cannot be read, so that not even its router is known. */
export interface Unreadable {
  readonly delivery: Delivery;
  readonly fault: BatchFormatError;
}

export interface Refusals {
  readonly delivery: Delivery;
  readonly report: RefusalReport;
}

/** SQLSTATEs that blame the content: a bad value, a missing or duplicate one, or one too large for an index. */
const CONTENT_FAULT = /^(22|23502|23505|54)/;

function blamesContent(error: unknown): boolean {
  if (error instanceof BatchFormatError) return error.code !== 'newer-version';
  return CONTENT_FAULT.test(errorCode(error) ?? '');
}

interface Dependencies {
  database: Database;
  store: RouterStore;
  feed: Feed;
  retrier: Retrier;
  metrics: ConsumerMetrics;
  log: Logger;
}

/** Gets every delivery into the database: applied if it can be, and set aside if its content never can. */
export class BatchApplier {
  constructor(
    private readonly quietMs: number,
    private readonly uses: Dependencies,
  ) {}

  /** The batches are one router's, in order. */
  async apply(routerKey: string, batches: readonly PreparedBatch[], onWaiting: () => void): Promise<void> {
    try {
      return await this.#applyTogether(routerKey, batches, onWaiting);
    } catch (error) {
      if (!blamesContent(error)) throw error;
    }
    // The failure also dropped what was remembered of the router, so each gets a second try on what is stored alone.
    for (const batch of batches) {
      try {
        await this.#applyTogether(routerKey, [batch], onWaiting);
      } catch (error) {
        if (!blamesContent(error)) throw error;
        await this.#setAsideAsGap(routerKey, batch, describeError(error));
      }
    }
  }

  /** The gap shows when the connection's next batch arrives. A newer format is not lost: it waits for an upgrade. */
  async setAsideUnreadable({ delivery, fault }: Unreadable): Promise<void> {
    if (fault.code === 'newer-version') await this.uses.retrier.run(() => Promise.reject(fault));
    await this.#setAsideAlone(delivery, fault.message);
  }

  async recordRefusals({ delivery, report: { collector, refusals } }: Refusals): Promise<void> {
    try {
      await this.#commit([delivery], (recordPositions) =>
        this.uses.database.transaction(async (client) => {
          await client.query(sqlFile('consumer/record-refusals'), [collector, JSON.stringify(refusals)]);
          await client.query(sqlFile('consumer/trim-refusals'), [collector]);
          await recordPositions(client);
        }),
      );
    } catch (error) {
      if (!blamesContent(error)) throw error;
      await this.#setAsideAlone(delivery, describeError(error));
    }
  }

  #applyTogether(routerKey: string, batches: readonly PreparedBatch[], onWaiting: () => void): Promise<void> {
    const deliveries = batches.map(({ delivery }) => delivery);
    return this.#commit(deliveries, (recordPositions) =>
      this.uses.store.change(
        routerKey,
        async (work) => {
          work.onWaiting = onWaiting;
          for (const batch of batches) await applyBatch(work, batch, this.quietMs);
        },
        recordPositions,
      ),
    );
  }

  async #setAsideAsGap(routerKey: string, batch: PreparedBatch, reason: string): Promise<void> {
    try {
      await this.#commit([batch.delivery], (recordPositions) =>
        this.uses.store.change(
          routerKey,
          async (work) => {
            if (await skipBatch(work, batch, reason))
              await keep(work.client, batch.delivery, work.state.router.id, reason);
          },
          recordPositions,
        ),
      );
      this.uses.metrics.setAside.inc();
    } catch (error) {
      if (!blamesContent(error)) throw error;
      await this.#setAsideAlone(batch.delivery, reason);
    }
  }

  async #setAsideAlone(delivery: Delivery, reason: string): Promise<void> {
    await this.#commit([delivery], (recordPositions) =>
      this.uses.database.transaction(async (client) => {
        await keep(client, delivery, null, reason);
        await recordPositions(client);
      }),
    );
    this.uses.metrics.setAside.inc();
    this.uses.log.warn({ ...delivery.position }, `A record was set aside in ribtrail.set_aside_batches: ${reason}.`);
  }

  async #commit(
    deliveries: readonly Delivery[],
    transaction: (recordPositions: (client: Client) => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const { feed, retrier } = this.uses;
    const recordPositions = async (client: Client): Promise<void> => {
      const positions = feed.resumePositions(deliveries);
      if (positions.length > 0) await client.query(sqlFile('consumer/record-positions'), [JSON.stringify(positions)]);
    };
    await retrier.run(() => transaction(recordPositions), blamesContent);
    feed.settle(deliveries);
  }
}

async function keep(
  client: Client,
  { bytes, position }: Delivery,
  routerId: number | null,
  reason: string,
): Promise<void> {
  const place = [position?.log, position?.partition, position?.offset];
  await client.query(sqlFile('consumer/set-aside'), [routerId, reason.replaceAll('\0', ' '), ...place, bytes]);
}
