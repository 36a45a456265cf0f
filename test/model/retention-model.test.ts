import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from './rig.js';
import { expectRoutes, play, steps } from './scenario.js';
import { aggregate, churnOf, compress, DAY, daysAgo, expectChurnToEqualRecount, HOUR, retain } from './upkeep.js';

const seed = Number(process.env.MODEL_SEED ?? 6396);
const runs = Number(process.env.RETENTION_RUNS ?? 1);
const timeOf = (line) => Number(line.split(' ')[0]);

/** Many random steps over about eight days, with retention of two days running at the end of each. */
function scenario(run) {
  const played = fc
    .sample(steps, { seed: seed + run, numRuns: 30 })
    .flat()
    .slice(0, 480);
  const pauses = fc.sample(fc.integer({ min: 1, max: 48 * 60 }), { seed: seed + run, numRuns: played.length });
  return played.flatMap((step, index) => [
    // Each day has attributes of its own, which come back five days later, when most have been freed.
    step.kind === 'announce' ? { ...step, med: step.med + 2 * (Math.floor(index / 60) % 5) } : step,
    { kind: 'wait', micros: pauses[index] * 1e6 },
    ...(index % 60 === 59 ? [{ kind: 'upkeep' }] : []),
  ]);
}

describeEachDatabase('history against a model', ({ kind, createDatabase }) => {
  it.for(Array.from({ length: runs }, (_, run) => run))(
    'stays exact through compression and retention, run %i',
    { timeout: 240_000 },
    async (run) => {
      const rig = await Rig.start(await createDatabase());
      onTestFinished(() => rig.stop());
      rig.clock = daysAgo(12) + HOUR;
      const random = fc.sample(fc.nat(), { seed: seed + run, numRuns: 200 });
      const sets = async () => rig.lines('select peer_id, digest from ribtrail_store.attribute_set');
      const freed = new Set();
      const recount = new Set();
      let announcedAgain = 0;
      let horizon = 0;

      async function expectPast({ snapshots }) {
        const kept = snapshots.filter(({ time }) => time >= horizon);
        for (let check = 0; check < 2; check++) {
          const { time, routes } = kept[random.pop() % kept.length];
          await expectRoutes(rig, 'edge', routes, time);
        }
        const before = snapshots.findLast(({ time }) => time < horizon);
        if (before !== undefined) await expectRoutes(rig, 'edge', before.routes, horizon);
      }

      async function upkeep(played) {
        const stored = await sets();
        announcedAgain += stored.filter((set) => freed.delete(set)).length;
        await expectPast(played);
        await compress(rig, kind);
        await expectPast(played);

        await aggregate(rig, kind);
        await expectRoutes(rig, 'edge', played.model.routes());
        if (horizon === 0) await expectChurnToEqualRecount(rig, 'edge');
        // Days that are over are recounted while their history is whole, and must stay so in the aggregates.
        const { recounted } = await churnOf(rig, 'edge', 'day');
        for (const line of recounted) if (timeOf(line) >= horizon && timeOf(line) + DAY <= rig.clock) recount.add(line);

        expect(await retain(rig, kind)).not.toContain('postponed');
        horizon = Math.floor(rig.clock / DAY - 2) * DAY;
        horizon = horizon > daysAgo(12) ? horizon : 0;
        const left = new Set(await sets());
        for (const set of stored) if (!left.has(set)) freed.add(set);
        await expectPast(played);
      }

      const { model } = await play(rig, 'edge', scenario(run), { wait: ({ micros }) => rig.tick(micros), upkeep });

      expect(announcedAgain).toBeGreaterThan(0);
      await expect(rig.query('select from ribtrail.routes_at($1)', [formatMicros(horizon - 1)])).rejects.toThrow(
        `The oldest moment available is ${formatMicros(horizon)} (history is kept for 2 days)`,
      );
      const changes = ['route_history', 'evpn_route_history']
        .map((view) => `select ribtrail_store.micros(time), change from ribtrail.${view} where time >= $1`)
        .join(' union all ');
      expect((await rig.lines(changes, [formatMicros(horizon)])).sort()).toEqual(
        model.history
          .filter((line) => timeOf(line) >= horizon)
          .map((line) => line.split(' ', 2).join(' '))
          .sort(),
      );

      const { counted } = await churnOf(rig, 'edge', 'day');
      expect(counted.filter((line) => timeOf(line) + DAY <= rig.clock)).toEqual([...recount].sort());
      const total = 'select sum(loaded + changes + removals) from ribtrail.table_churn_minute';
      expect(await rig.lines(total)).toEqual([String(model.history.length)]);
      const size = "select routes from ribtrail.table_size_series($1, $2, '1 hour') order by time desc limit 1";
      expect(await rig.lines(size, [formatMicros(rig.clock - 5.5 * DAY), formatMicros(rig.clock)])).toEqual([
        String(model.routes().length),
      ]);

      // Nothing is left that only expired history needed.
      const leftovers = `
        select 'set', id::text from ribtrail_store.attribute_set
        where id not in (select attribute_set_id from ribtrail_store.route_span)
        union all select 'table', id::text from ribtrail_store.rib_table where ended_at < $1
        union all select 'state', table_id::text from ribtrail_store.table_state
          where table_id not in (select id from ribtrail_store.rib_table)
        union all select 'states', table_id::text from ribtrail_store.table_state where since < $1
          group by table_id having count(*) > 1
        union all select 'connection', id::text from ribtrail_store.connection where closed_at < $1 and id not in (
          select connection_id from ribtrail_store.rib_table union select connection_id from ribtrail_store.peer)
        union all select 'part', part from ribtrail_store.history_part where day < $1`;
      expect(await rig.lines(leftovers, [formatMicros(horizon)])).toEqual([]);
    },
  );
});
