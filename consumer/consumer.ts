import type { Component, Reporter } from '../common/component.js';
import type { Database } from '../database/database.js';
import type { Feed, LogPartition } from '../transport/carrier.js';
import { BatchApplier } from './batch-applier.js';
import { ConsumerMetrics } from './metrics.js';
import type { ConsumerOptions } from './options.js';
import { Retrier } from './retrier.js';
import { RouterStore } from './router-store.js';
import { repeatChore } from './upkeep/chore.js';
import { ConnectionWatch } from './upkeep/connection-watch.js';
import { drainStep } from './upkeep/drain.js';
import { endFrozenSessions } from './upkeep/frozen-sessions.js';
import { markLostRecords } from './upkeep/lost-records.js';
import { updatePrefixIndex } from './upkeep/prefix-index.js';
import { Writers } from './writers.js';

/** With this much waiting, a load is going on, and background work stands back for it. */
const BACKLOG_BYTES = 512 * 2 ** 10;
const STAND_BACK_MS = 5000;

/** Starts the feed and writes what it delivers. `stop` writes what was delivered, then stops the feed. */
export async function startConsumer(
  options: ConsumerOptions,
  { reporter, database, feed }: { reporter: Reporter; database: Database; feed: Feed },
): Promise<Component> {
  const { log } = reporter;
  const metrics = new ConsumerMetrics(reporter);
  const retrier = new Retrier(log, metrics.retries);
  const store = new RouterStore(database, metrics, options.silenceMs);
  const applier = new BatchApplier(options.dumpQuietMs, { database, store, feed, retrier, metrics, log });
  const writers = new Writers(options.writers, applier, metrics);
  const { inbox } = writers;
  const watch = new ConnectionWatch(options, { database, store, feed, metrics, isQueued: (key) => inbox.holds(key) });

  await database.query('update ribtrail_store.installation set silence_limit = make_interval(secs => $1)', [
    options.silenceMs / 1000,
  ]);
  if (options.localCollector !== null) await watch.closeLeftovers();
  await feed.start({
    accept: (delivery) => writers.accept(delivery),
    room: (refused) => inbox.room(refused),
    storedOffset: (partition) => retrier.run(() => readStoredOffset(database, partition)),
    async noteLoss(lost) {
      const routers = await retrier.run(() => markLostRecords(database, store, lost));
      if (routers === 0) return;
      log.warn(
        lost,
        `Kafka no longer has what follows the last records of ${routers} routers. Their tables are incomplete until they have dumped again.`,
      );
    },
  });

  const yieldingToLoads = (step: () => Promise<boolean>): (() => Promise<boolean>) => {
    let ranAt = Date.now();
    return async () => {
      if (inbox.bytes > BACKLOG_BYTES && Date.now() - ranAt < STAND_BACK_MS) return false;
      const more = await step();
      ranAt = Date.now();
      return more;
    };
  };
  const drain = async (): Promise<boolean> => {
    const moved = await drainStep(database);
    metrics.drained.inc(moved ?? 0);
    return moved !== undefined;
  };
  const settle = (): Promise<boolean> => updatePrefixIndex(database);
  const stopping = new AbortController();
  const pace = { pauseMs: 500, signal: stopping.signal, log };
  const chores = Promise.all([
    repeatChore('move ended tables to history', yieldingToLoads(drain), pace),
    repeatChore('update the prefix index', yieldingToLoads(settle), pace),
    repeatChore('check the connections', () => watch.check().then(() => false), pace),
    repeatChore('look for frozen consumers', () => endFrozenSessions(database, options.stallMs, log), {
      ...pace,
      pauseMs: 2000,
    }),
  ]);

  return {
    problem() {
      if (writers.longestTurnMs <= options.stallMs) return feed.problem();
      const seconds = Math.round(writers.longestTurnMs / 1000);
      return `a write has not been committed for ${seconds} s: ${retrier.lastFailure ?? 'the database is slow or locked'}`;
    },
    async stop() {
      stopping.abort();
      // A log keeps what is not settled. What was handed over in process exists nowhere else, so that keeps trying.
      if (options.localCollector === null) retrier.abandon();
      await feed.halt();
      await Promise.all([writers.idle(), chores]);
      await feed.stop();
    },
  };
}

async function readStoredOffset(database: Database, { log, partition }: LogPartition): Promise<number | undefined> {
  const [row] = await database.query<{ offset: number }>(
    'select next_offset::float8 as "offset" from ribtrail_store.log_position where log = $1 and partition = $2',
    [log, partition],
  );
  return row?.offset;
}
