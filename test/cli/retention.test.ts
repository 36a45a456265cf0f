import { expect, it } from 'vitest';
import { Rig } from '../model/rig.js';
import { DAY, daysAgo } from '../model/upkeep.js';
import { describeEachDatabase } from '../harness/database.js';
import { runTool } from './tool.js';

describeEachDatabase('the storage commands', ({ kind, createDatabase }) => {
  it('expire history by the settings, report it, and forget equipment', { timeout: 180_000 }, async () => {
    const env = { DATABASE_URL: await createDatabase(), RIBTRAIL_RETENTION_HISTORY: '3d' };
    const rig = await Rig.start(env.DATABASE_URL);
    rig.clock = daysAgo(9);
    const router = rig.connect('edge').endOfRib().announce(['10.0.0.0/8', '10.1.0.0/16']);
    router.announce(['10.0.0.0/8'], {}, { peer: '192.0.2.2' });
    rig.tick(8 * DAY);
    router.close().send();
    await rig.stop();
    const tool = (...args) => runTool(args, env);

    expect((await tool('jobs', 'run', 'retention')).stdout).toContain('dropped the history of');
    expect((await tool('jobs', 'run', kind === 'plain' ? 'roll-up' : 'policies')).stdout).toMatch(
      /^[1-9]\d* (counters|policies)/,
    );
    expect(JSON.parse((await tool('status', '--json')).stdout).disk).toEqual([
      expect.objectContaining({
        bytes_per_route: expect.any(Number),
        history_start_reason: 'history is kept for 3 days',
      }),
    ]);

    expect(await tool('peers', 'forget', 'edge', 'nonsense')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('There is no peer nonsense of "edge"'),
    });
    expect((await tool('peers', 'forget', 'edge', '192.0.2.2')).stdout).toMatch(
      /^Forgot global peer 192.0.2.2 .*\(1\)/,
    );
    expect((await tool('routers', 'forget', 'edge')).stdout).toMatch(/^Forgot router edge .*\(2\)/);
  });
});
