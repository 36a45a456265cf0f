import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from './rig.js';
import { expectHistory, expectRoutes, play, steps } from './scenario.js';

const seed = Number(process.env.MODEL_SEED ?? 7854);
const numRuns = Number(process.env.MODEL_RUNS ?? 30);

describeEachDatabase('the consumer against a model', ({ createDatabase }) => {
  it('keeps the same routes, history and past tables', { timeout: 20_000 * numRuns }, async () => {
    const rig = await Rig.start(await createDatabase());
    onTestFinished(() => rig.stop());
    let routers = 0;
    const changesSeen = new Set();

    const property = fc.asyncProperty(steps, fc.array(fc.nat(), { minLength: 4 }), async (steps, moments) => {
      const router = `router${routers++}`;
      const { model, snapshots } = await play(rig, router, steps);
      for (const change of model.history) changesSeen.add(change.split(' ')[1]);
      const compare = async () => {
        await expectRoutes(rig, router, model.routes());
        await expectHistory(rig, router, model.history);
        for (const moment of snapshots.length > 0 ? moments : []) {
          const { time, routes } = snapshots[moment % snapshots.length];
          await expectRoutes(rig, router, routes, time);
        }
      };
      await compare();
      await rig.finishUpkeep();
      await compare();
    });
    await fc.assert(property, { seed, numRuns, includeErrorInReport: true, endOnFailure: !process.env.MODEL_SHRINK });

    expect([...changesSeen].sort()).toEqual(['announce', 'peer-down', 'update', 'withdraw']);
    expect(await rig.lines('select reason from ribtrail.set_aside_batches')).toEqual([]);
    // What is counted along the way equals a recount.
    expect(await rig.lines('select table_id, routes from ribtrail.tables where routes <> 0 order by 1')).toEqual(
      await rig.lines(`select table_id, count(*) from ribtrail.routes group by 1
        union all select table_id, count(*) from ribtrail.evpn_routes group by 1 order by 1`),
    );
    expect(
      await rig.lines(
        'select prefix, origin_as, routes from ribtrail_store.prefix_origin where routes <> 0 order by 1, 2',
      ),
    ).toEqual(await rig.lines('select prefix, origin_as, count(*) from ribtrail.routes group by 1, 2 order by 1, 2'));
  });
});
