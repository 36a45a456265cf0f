import { pino } from 'pino';
import { expect } from 'vitest';
import { refreshAggregates, rollUp } from '../../database/storage/aggregates.js';
import { DAY_MS, HOUR_MS } from '../../database/storage/options.js';
import { applyRetention } from '../../database/storage/retention.js';

export const DAY = DAY_MS * 1000;
export const HOUR = HOUR_MS * 1000;
export const daysAgo = (days) => (Math.floor(Date.now() / DAY_MS) - days) * DAY;
export const never = new AbortController().signal;

export const OPTIONS = {
  historyMs: 2 * DAY_MS,
  aggregateMs: { minute: 999 * DAY_MS, hour: 999 * DAY_MS, day: 999 * DAY_MS },
  prefixChurnMs: 999 * DAY_MS,
  compressAfterMs: 6 * HOUR_MS,
  refreshMs: 60_000,
};

/** One run of the job `retention`, at the time on the rig's clock. */
export async function retain(rig, kind, options = {}, rest = {}) {
  await rig.finishUpkeep();
  const { database } = rig;
  const log = pino({ level: 'silent' });
  const now = Math.floor(rig.clock / 1000);
  return applyRetention({ database, kind, options: { ...OPTIONS, ...options }, now, log, signal: never, ...rest });
}

/** What the policies, or on plain storage the job `roll-up`, would have done by the time on the rig's clock. */
export async function aggregate(rig, kind) {
  await rig.settled();
  const now = Math.floor(rig.clock / 1000);
  await (kind === 'plain' ? rollUp(rig.database, now, never) : refreshAggregates(rig.database, now));
}

export async function compress(rig, kind) {
  if (kind !== 'timescale') return;
  await rig.query('select compress_chunk(part::regclass) from ribtrail_store.history_part');
}

const CHANGE = 'time, change, cause, router, table_id, peer_id, rib, family, origin_as';
const REPORTED = "not first_load and cause is null and change <> 'peer-down'";

/** A router's aggregates as lines, and the same recounted from its history. */
export async function churnOf(rig, router, unit) {
  const keys = { table: 'peer_id, rib, family', origin: 'peer_id, origin_as', prefix: 'peer_id, prefix, origin_as' };
  const history = `(
    select *, change = 'announce' and time < (
      select coalesce(first_load_ended_at, 'infinity') from ribtrail_store.rib_table where id = table_id) as first_load
    from (
      select ${CHANGE}, prefix from ribtrail.route_history union all select ${CHANGE}, null from ribtrail.evpn_route_history
    ) every where router = $1) changes`;
  const counted = [];
  const recounted = [];
  for (const [subject, key] of Object.entries(keys)) {
    const columns = {
      announcements: `${REPORTED} and change = 'announce'`,
      updates: `${REPORTED} and change = 'update'`,
      withdrawals: `${REPORTED} and change = 'withdraw'`,
      ...(subject === 'table' && { loaded: 'first_load', removals: `not first_load and not (${REPORTED})` }),
    };
    const names = Object.keys(columns);
    const counts = Object.entries(columns).map(([name, which]) => `count(*) filter (where ${which}) as ${name}`);
    const read = (source) =>
      rig.lines(
        `select ribtrail_store.micros(time), '${subject}', ${key}, ${names} from ${source} where ${names.join(' + ')} > 0`,
        [router],
      );
    counted.push(...(await read(`(select * from ribtrail.${subject}_churn_${unit} where router = $1) counted`)));
    recounted.push(
      ...(await read(
        `(select date_trunc('${unit}', time, 'UTC') as time, ${key}, ${counts} from ${history} where ${subject === 'table'} or prefix is not null group by 1, ${key}) counted`,
      )),
    );
  }
  return { counted: counted.sort(), recounted: recounted.sort() };
}

export async function expectChurnToEqualRecount(rig, router, units = ['minute', 'hour', 'day']) {
  for (const unit of units) {
    const { counted, recounted } = await churnOf(rig, router, unit);
    expect(counted, unit).toEqual(recounted);
  }
}
