import type { Micros } from '../common/time.js';
import { rollUp } from '../database/storage/aggregates.js';
import { DAY_MS, HOUR_MS, type RetentionOptions } from '../database/storage/options.js';
import { applyRetention } from '../database/storage/retention.js';
import { DOWN } from '../protocol/encode/bmp.js';
import { u16 } from '../protocol/encode/bytes.js';
import { endOfRib, initiation, peerDown, peerUp, routeMonitoring, update } from '../protocol/encode/index.js';
import type { Figure } from './report.js';
import type { Deployment } from './stage.js';
import { DAY, daysAgo, silent, withTimeMachine, type TimeMachine } from './time-machine.js';

const PERIOD_DAYS = 7;
const PERIODS = 5;
const GROUPS = 1000;
const GROUP_PREFIXES = 4;
const UPDATES_A_DAY = 4000;
const PEERS = [1, 2, 3, 4].map((n) => ({ address: `192.0.2.${n}`, asn: 64500 + n }));
type Peer = (typeof PEERS)[number];

const PERIOD_MS = PERIOD_DAYS * DAY_MS;
const OPTIONS: RetentionOptions = {
  historyMs: PERIOD_MS,
  aggregateMs: { minute: PERIOD_MS, hour: PERIOD_MS, day: PERIOD_MS },
  prefixChurnMs: PERIOD_MS,
  compressAfterMs: 6 * HOUR_MS,
  refreshMs: 60_000,
};

/** Every announcement has attributes never seen before, which is the worst case for attribute sets. */
function announcement(peer: Peer, group: number, med: number): Buffer {
  const announce = Array.from({ length: GROUP_PREFIXES }, (_, n) => `10.${group >> 2}.${(group & 3) * 4 + n}.0/24`);
  const attributes = { origin: 'igp' as const, asPath: [peer.asn, 65000 + (group % 500)], nextHop: peer.address, med };
  return routeMonitoring(peer, update({ announce, ...attributes }));
}

/** One peer flaps at the start of each day, and the updates follow evenly. */
function playDay({ receive }: TimeMachine, start: Micros, day: number): void {
  if (day === 0) receive(start, initiation({ sysName: 'bench' }));
  for (const peer of PEERS.filter((_, index) => day === 0 || index === day % PEERS.length)) {
    if (day > 0) receive(start, peerDown(peer, DOWN.localFsmEvent, u16(0)));
    receive(start, peerUp(peer));
    for (let group = 0; group < GROUPS; group++) receive(start, announcement(peer, group, day));
    receive(start, routeMonitoring(peer, endOfRib()));
  }
  for (let n = 0; n < UPDATES_A_DAY; n++) {
    const peer = PEERS[n % PEERS.length];
    const med = 1000 + day * UPDATES_A_DAY + n;
    if (peer) receive(start + (n * DAY) / UPDATES_A_DAY, announcement(peer, Math.floor(Math.random() * GROUPS), med));
  }
}

/** A day passes in a second, so this does what the scheduler, the policies and autovacuum would have done in it. */
async function keepHouse({ database, kind }: TimeMachine, now: number): Promise<void> {
  const { signal } = new AbortController();
  if (kind === 'plain') await rollUp(database, now, signal);
  else await database.query('select compress_chunk(part::regclass) from ribtrail_store.history_part');
  await applyRetention({ database, kind, options: OPTIONS, now, log: silent, signal });
  await database.query('vacuum');
}

export function boundedDisk(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  console.log(`\nInput: ${UPDATES_A_DAY * GROUP_PREFIXES} changes and a Peer Down a day, kept ${PERIOD_DAYS} days.`);
  return Promise.resolve(({ database }) =>
    withTimeMachine(database, async (machine) => {
      const megabytes = (): Promise<number> => machine.number('select pg_database_size(current_database()) / 2 ^ 20');
      const sizes = [await megabytes()];
      const days = PERIODS * PERIOD_DAYS;
      for (let day = 0; day < days; day++) {
        const start = daysAgo(days - day);
        playDay(machine, start, day);
        await machine.settled();
        await keepHouse(machine, (start + DAY) / 1000);
        if ((day + 1) % PERIOD_DAYS === 0) sizes.push(await megabytes());
      }
      const growth = (period: number): number => (sizes[period] ?? NaN) - (sizes[period - 1] ?? NaN);
      return [
        ...sizes.map((value, period) => ({ name: `MB after ${period} retention periods`, value })),
        {
          name: "The last period's growth, in % of the first's",
          value: (100 * growth(PERIODS)) / growth(1),
          atMost: 5,
        },
      ];
    }),
  );
}
