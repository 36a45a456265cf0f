import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { compactIndexes } from '../../database/storage/compact-indexes.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from './rig.js';
import { never } from './upkeep.js';

const ROUTES = 30_000;
const LEAST_BYTES = 256 * 1024;
const scattered = Array.from({ length: ROUTES }, (_, index) => {
  const number = (index * 7919) % 65_536;
  return `10.${number >> 8}.${number & 255}.0/24`;
});
const KEYS = `from pg_index join pg_class on pg_class.oid = indexrelid where relname ~ '^route_\\d+_pkey'`;

describeEachDatabase("compacting the routes' indexes", ({ createDatabase }) => {
  async function start() {
    const rig = await Rig.start(await createDatabase());
    onTestFinished(() => rig.stop());
    const router = rig.connect('edge').peerUp().announce(scattered);
    router.send();
    await rig.settled();
    const compact = () => compactIndexes(rig.database, never, LEAST_BYTES);
    const keyBytes = async () => Number((await rig.lines(`select max(pg_relation_size(indexrelid)) ${KEYS}`))[0]);
    const endDump = () => {
      router.endOfRib().send();
      return rig.finishUpkeep();
    };
    return { rig, router, compact, keyBytes, endDump };
  }

  it('packs an index once its table has loaded, and again when the table has gone', async () => {
    const { rig, router, compact, keyBytes, endDump } = await start();
    expect(await compact()).toBe('no index needs it');
    await endDump();
    expect(await keyBytes()).toBeGreaterThan(38 * ROUTES);

    expect(await compact()).toMatch(/^rebuilt 1 of/);
    // 24 bytes of entry and 4 of pointer, in pages that PostgreSQL fills to 90%.
    expect(await keyBytes()).toBeLessThan(33 * ROUTES);
    expect(await compact()).toBe('no index needs it');

    router.announce([scattered[5]], { med: 9 }).send();
    expect(await rig.lines('select count(*), sum(med) from ribtrail.routes')).toEqual([`${ROUTES} 9`]);
    router.peerDown().send();
    await rig.finishUpkeep();
    await expect.poll(async () => [await compact(), await keyBytes()][1]).toBeLessThan(LEAST_BYTES);
  });

  it('lets the consumer write while it waits for a backup, and clears away a rebuild that was cut off', async () => {
    const { rig, router, compact, endDump } = await start();
    await endDump();
    const backup = new pg.Client(rig.database.url);
    await backup.connect();
    await backup.query('begin isolation level repeatable read; select count(*) from ribtrail_store.route');
    const cutOff = compact().catch((error) => error.code);
    const waiting = `from pg_stat_progress_create_index
      where datname = current_database() and phase = 'waiting for old snapshots'`;
    await expect.poll(() => rig.lines(`select count(*) ${waiting}`)).toEqual(['1']);

    router.announce(['192.0.2.0/24']).send();
    expect(await rig.lines('select count(*) from ribtrail.routes')).toEqual([`${ROUTES + 1}`]);
    await rig.query(`select pg_terminate_backend(pid, 10000) ${waiting}`);
    expect(await cutOff).toBe('57P01');
    await backup.end();
    expect(await rig.lines(`select count(*) ${KEYS} and not indisvalid`)).toEqual(['1']);

    expect(await compact()).toMatch(/^rebuilt 1 of/);
    expect(await rig.lines(`select count(*), bool_and(indisvalid) ${KEYS}`)).toEqual(['16 true']);
  });
});
