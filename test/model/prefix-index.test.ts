import { expect, it, onTestFinished } from 'vitest';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from './rig.js';

const IPV4 = Array.from({ length: 25 }, (_, n) => `10.0.0.0/${8 + n}`);
const IPV6 = Array.from({ length: 41 }, (_, n) => `2001:d00:0:0:0:0:0:0/${24 + n}`);

describeEachDatabase('the lanes of the prefix index', ({ createDatabase }) => {
  async function start() {
    const rig = await Rig.start(await createDatabase());
    onTestFinished(() => rig.stop());
    const load = () => rig.connect('r1').announce(IPV4).announce(IPV6, {}, { family: 'ipv6-unicast' }).send();
    return { rig, load };
  }

  it('never share a prefix, whoever writes the delta', async () => {
    const { rig, load } = await start();
    await rig.database.transaction(async (client) => {
      await client.query("select pg_advisory_xact_lock(hashtext('ribtrail prefix index'))");
      load().withdraw(IPV4.slice(10, 20)).peerDown().send();
      const lanes = `select sign, lane, count(*), count(*) filter (where masklen(prefix) in (24, 48)) as usual
        from ribtrail_store.prefix_delta, unnest(prefixes) prefix group by 1, 2 order by 1, 2`;
      await expect.poll(() => rig.lines(lanes)).toEqual(['-1 0 63 0', '-1 1 3 3', '1 0 63 0', '1 1 3 3']);
    });
  });

  it('settle on their own, and their counts add up', async () => {
    const { rig, load } = await start();
    const counted = () => rig.lines('select sum(routes) from ribtrail_store.verdict_count');
    await rig.database.transaction(async (client) => {
      await client.query("select pg_advisory_xact_lock(hashtext('ribtrail prefix lane'), 0)");
      load();
      await expect.poll(counted).toEqual(['3']);
      expect(await rig.lines('select count(*) from ribtrail.prefixes')).toEqual(['66']);
    });
    await expect.poll(counted).toEqual(['66']);
  });
});
