import { setTimeout as sleep } from 'node:timers/promises';
import { peerDown } from '../protocol/encode/index.js';
import { Expected } from './expected.js';
import { churn, fullTable, TABLE_PEER } from './input.js';
import { percentile, type Figure } from './report.js';
import { BenchRouter } from './router.js';
import type { Deployment } from './stage.js';

const CHANGES_PER_MS = 2.5;
const SEND_EVERY_MS = 10;
const POLL_EVERY_MS = 5;
const CALM_MS = 10_000;

/** Socket to queryable at 2,500 changes a second: alone, and while another router loads and then drops a full table. */
export async function latency(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  const table = await fullTable();
  const round = await churn();

  return async (deployment) => {
    const expected = new Expected();
    const router = await BenchRouter.connect(deployment, 'churn');
    const start = round(0);
    for (const message of start) expected.apply(message);
    await router.load(Buffer.concat(start));
    await deployment.settled();
    const messages = [1, 2, 3].flatMap(round).values();

    /** Milliseconds for each mark sent among the changes while `meanwhile` runs. */
    async function measureDuring(meanwhile: Promise<unknown>): Promise<number[]> {
      const sentAt = new Map<number, number>();
      const delays: number[] = [];
      const sending = { over: false };
      async function send(): Promise<void> {
        const began = performance.now();
        for (let changes = 0; !sending.over; await sleep(SEND_EVERY_MS)) {
          const due: Buffer[] = [];
          while (changes < (performance.now() - began) * CHANGES_PER_MS) {
            const { value: message } = messages.next();
            if (message === undefined) throw new Error('the changes ran out before the other router was done');
            changes += expected.apply(message);
            due.push(message);
          }
          router.send(Buffer.concat(due));
          sentAt.set(router.sendMark(), performance.now());
        }
      }
      async function watch(): Promise<void> {
        for (; !sending.over || sentAt.size > 0; await sleep(POLL_EVERY_MS)) {
          const committed = await router.committedMark();
          for (const [mark, time] of sentAt) {
            if (mark > committed) break;
            delays.push(performance.now() - time);
            sentAt.delete(mark);
          }
        }
      }
      await Promise.all([send(), watch(), meanwhile.finally(() => (sending.over = true))]);
      return delays;
    }

    /** The longest that a change waited for the derived tables, sampled once a second. */
    async function watchSettling(): Promise<number> {
      let longest = 0;
      for (const end = performance.now() + CALM_MS; performance.now() < end; await sleep(1000)) {
        const began = performance.now();
        const newest = await deployment.count('select coalesce(max(id), 0) from ribtrail_store.prefix_delta');
        await deployment.until(
          'select where not exists (select from ribtrail_store.prefix_delta where id <= $1)',
          [newest],
          50,
        );
        longest = Math.max(longest, (performance.now() - began) / 1000);
      }
      return longest;
    }

    async function loadAndDrop(): Promise<void> {
      const other = await BenchRouter.connect(deployment, 'table');
      await other.load(table.stream, 50);
      await other.load(peerDown(TABLE_PEER), 50);
      await deployment.until(
        'select where not exists (select from ribtrail_store.rib_table where ended_at is not null and not drained)',
        [],
        50,
      );
    }

    const settling = watchSettling();
    const calm = await measureDuring(settling);
    const busy = await measureDuring(loadAndDrop());
    await expected.check(deployment.database, 'churn');
    return [
      { name: 'Alone, median ms', value: percentile(calm, 0.5) },
      { name: 'Alone, 99% within ms', value: percentile(calm, 0.99), atMost: 250 },
      { name: 'Derived tables settled, seconds at most', value: await settling, atMost: 5 },
      { name: 'Beside a full load and drop, median ms', value: percentile(busy, 0.5) },
      { name: 'Beside a full load and drop, 99% within ms', value: percentile(busy, 0.99), atMost: 1000 },
    ];
  };
}
