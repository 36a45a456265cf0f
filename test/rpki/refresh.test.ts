import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { rejudgeStep, settleStep } from '../../consumer/upkeep/prefix-index.js';
import { acceptHeldFeed, clearRpki, refreshRpki } from '../../rpki/refresh.js';
import { useDatabases } from '../harness/database.js';
import { freePort } from '../harness/ports.js';
import { rpkiOptions, storeRpki, writeExport } from '../harness/rpki.js';
import { RTR_TOOLS, startStayRtr } from '../harness/stayrtr.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { Rig } from '../model/rig.js';

const many = (count) => Array.from({ length: count }, (_, n) => [`11.${n >> 8}.${n & 255}.0/24`, 24, 1]);

describe('refreshing', () => {
  const { createDatabase } = useDatabases('plain');
  let rig, file;
  beforeAll(async () => void (rig = await Rig.start(await createDatabase())));
  afterAll(() => rig.stop());
  beforeEach(async () => {
    file = join(scratchFolder(), 'vrps.json');
    await clearRpki(rig.database);
  });
  const refresh = async (settings = {}) => refreshRpki(rig.database, await rpkiOptions({ source: file, ...settings }));
  const feed = async () => (await rig.query('select * from ribtrail.rpki_feed'))[0];
  const stored = () => rig.lines('select prefix, max_length, asn from ribtrail.vrps order by 1, 2, 3');

  it('writes only the difference', async () => {
    const versions = () =>
      rig.lines('select xmin, ctid from ribtrail_store.vrp union all select xmin, ctid from ribtrail_store.aspa');
    const vrps = [...many(50), ['2001:db8::/32', 128, 4294967295]];
    writeExport(file, { vrps, aspas: { 1: [2, 3] } });
    await Promise.all([refresh(), refresh()]);
    expect(await stored()).toHaveLength(51);
    const first = await versions();
    writeExport(file, { vrps: vrps.toReversed(), aspas: { 1: [3, 2] } });
    expect(await refresh()).toMatch(/unchanged/);
    expect(await versions()).toEqual(first);
    writeExport(file, { vrps: vrps.slice(1), aspas: { 1: [2, 3] } });
    await refresh();
    expect((await versions()).filter((version) => !first.includes(version))).toHaveLength(1);
  });

  it('keeps the last good data until the feed recovers, and accepts no more than was held', async () => {
    writeExport(file, { vrps: many(100) });
    await refresh();
    const { confirmed_at } = await feed();
    await expect(acceptHeldFeed(rig.database)).rejects.toThrow(/nothing to accept/);
    writeExport(file, { vrps: many(60) });
    await expect(refresh()).rejects.toThrow(/shrunk from 100 to 60/);
    const { problem_since } = await feed();
    await expect(refresh()).rejects.toThrow(/shrunk from 100 to 60/);
    await acceptHeldFeed(rig.database);
    writeFileSync(file, '');
    await expect(refresh()).rejects.toThrow(/has no VRPs/);
    expect(await feed()).toMatchObject({ state: 'held', vrps: 100, held_vrps: 0, problem_since, confirmed_at });
    expect(await stored()).toHaveLength(100);
    writeExport(file, { vrps: many(99) });
    await refresh();
    expect(await feed()).toMatchObject({ state: 'ok', vrps: 99, problem: null, trust_anchors: { test: 99 } });
  });

  it("leaves the neighbours' roles alone when it is given none", async () => {
    writeExport(file, { vrps: many(1) });
    await refresh({ providers: '64501' });
    await refresh();
    expect(await rig.query('select peer_roles from ribtrail_store.rpki_feed')).toEqual([
      { peer_roles: { 64501: 'provider' } },
    ]);
  });

  it('follows the SLURM file although the source is unchanged', async () => {
    writeExport(file, { vrps: many(100) });
    await refresh();
    const slurm = `${file}.slurm`;
    const validationOutputFilters = { prefixFilters: [{ asn: 1 }] };
    const locallyAddedAssertions = { prefixAssertions: [{ asn: 2, prefix: '10.0.0.0/8' }] };
    writeFileSync(slurm, JSON.stringify({ slurmVersion: 1, validationOutputFilters, locallyAddedAssertions }));
    await refresh({ slurm });
    writeFileSync(slurm, '{');
    await expect(refresh({ slurm })).rejects.toThrow(/SLURM/);
    expect(await stored()).toEqual(['10.0.0.0/8 8 2']);
    await refresh();
    expect(await stored()).toHaveLength(100);
  });

  describeNeeding([RTR_TOOLS], 'from a live StayRTR', () => {
    it.each([1, 0])('follows a change, a loss and a restart in version %i', async (protocol) => {
      const port = await freePort();
      const sync = () => refresh({ source: `rtr://127.0.0.1:${port}` });
      const bookmark = async () => (await rig.query('select bookmark from ribtrail_store.rpki_feed'))[0].bookmark;
      const vrps = [...many(50), ['2001:db8::/32', 48, 4200000000]];
      const cache = await startStayRtr(writeExport(file, { vrps }), port, { protocol });
      expect(await sync()).toMatch(/51 VRPs added/);
      const first = await bookmark();
      expect(first.position.version).toBe(protocol);
      expect(await sync()).toMatch(/unchanged/);

      writeExport(file, { vrps: [['10.0.0.0/8', 9, 0], ...vrps.slice(2)] });
      await expect.poll(sync).toMatch(/^50 VRPs.* 1 VRPs added, 2 removed/);
      // The time of the last whole transfer has not moved, so that came as a difference.
      expect((await bookmark()).resetAt).toBe(first.resetAt);
      expect((await stored()).slice(0, 2)).toEqual(['10.0.0.0/8 9 0', '11.0.2.0/24 24 1']);

      writeExport(file, { vrps: many(3) });
      await expect.poll(() => sync().catch(String)).toMatch(/shrunk from 50 to 3/);
      await expect(sync()).rejects.toThrow(/shrunk from 50 to 3/);

      await cache.stop();
      await startStayRtr(writeExport(file, { vrps }), port, { protocol });
      expect(await sync()).toMatch(/2 VRPs added, 1 removed/);
      expect(await stored()).toEqual(vrps.map((vrp) => vrp.join(' ')));
    });
  });

  it('keeps the counts equal to the routes, however changes and upkeep interleave', async () => {
    const prefix = fc.constantFrom(
      '10.0.0.0/8',
      '10.0.0.0/16',
      '10.0.0.0/24',
      '10.0.1.0/24',
      '10.1.0.0/16',
      '2001:db8:1::/48',
    );
    const peer = fc.constantFrom('192.0.2.1', '192.0.2.2', '192.0.2.3');
    const asn = fc.constantFrom(1, 2, 64501);
    const vrp = fc.tuple(prefix, fc.constantFrom(0, 8), asn);
    const step = fc.record({
      kind: fc.constantFrom(
        'announce',
        'announce',
        'announce',
        'withdraw',
        'vrps',
        'vrps',
        'rejudge',
        'settle',
        'check',
      ),
      route: fc.record({ prefix, pathId: fc.constantFrom(1, 2) }),
      asPath: fc.array(asn, { maxLength: 1 }),
      vrps: fc.array(vrp, { minLength: 1, maxLength: 4 }),
      peer,
    });
    const router = rig.connect('counts');
    const check = async () => {
      await rig.finishUpkeep();
      const counted = `select table_id, verdict, count from ribtrail.rpki_tables, lateral (values ('valid', valid),
        ('invalid-origin', invalid_origin), ('invalid-length', invalid_length), ('not-found', not_found)) v (verdict, count)
        where count <> 0 order by 1, 2`;
      const actual = 'select table_id, rpki, count(*) from ribtrail.routes group by 1, 2 order by 1, 2';
      expect(await rig.lines(counted)).toEqual(await rig.lines(actual));
      const keys = 'select table_id, prefix, origin_as, rpki';
      expect(await rig.lines(`${keys}, routes from ribtrail.rpki_invalids order by 1, 2, 3, 4`)).toEqual(
        await rig.lines(
          `${keys}, count(*) from ribtrail.routes where rpki like 'invalid%' group by 1, 2, 3, 4 order by 1, 2, 3, 4`,
        ),
      );
    };

    await storeRpki(rig.database, { vrps: many(1) });
    for (const [index, { kind, route, asPath, vrps, peer }] of fc.sample(step, { numRuns: 250, seed: 5 }).entries()) {
      const where = { peer, family: route.prefix.includes(':') ? 'ipv6-unicast' : 'ipv4-unicast' };
      if (index % 90 === 89) router.peerDown(peer).peerUp(peer).send();
      if (kind === 'announce') router.announce([route], { asPath }, where).send();
      if (kind === 'withdraw') router.withdraw([route], where).send();
      await rig.settled();
      const lengths = vrps.map(([prefix, more, asn]) => [prefix, Number(prefix.split('/')[1]) + more, asn]);
      if (kind === 'vrps') await storeRpki(rig.database, { vrps: lengths });
      if (kind === 'rejudge') await rejudgeStep(rig.database);
      if (kind === 'settle') await settleStep(rig.database);
      if (kind === 'check') await check();
    }
    // So many changes that every prefix is judged again.
    await storeRpki(rig.database, { vrps: [...many(20_001), ['0.0.0.0/0', 16, 1], ['::/0', 48, 2]] });
    await check();
  }, 180_000);
});
