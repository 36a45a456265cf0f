import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { sqlFile } from '../../database/sql-files.js';
import { sweepAttributeSets } from '../../database/storage/attribute-sweep.js';
import { forgetPeer, forgetRouter, purgeForgotten } from '../../database/storage/forget.js';
import { DAY_MS, dayName, HOUR_MS } from '../../database/storage/options.js';
import { reconcilePolicies, runStalledPolicies } from '../../database/storage/policies.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from './rig.js';
import { findProgram, run } from '../harness/processes.js';
import { scratchFolder } from '../harness/suites.js';
import { waitFor } from '../harness/wait.js';
import {
  aggregate,
  compress,
  DAY,
  daysAgo,
  expectChurnToEqualRecount,
  HOUR,
  never,
  OPTIONS,
  retain,
} from './upkeep.js';

const START = daysAgo(20);
const [A, B] = ['10.0.0.0/8', '10.1.0.0/16'];
const nameOf = (day) => dayName((START + day * DAY) / 1000);

describeEachDatabase('retention', ({ kind, createDatabase }) => {
  /** A router that loads A and B on day 0, and changes A at noon of each of `days` days. */
  async function start(days) {
    const rig = await Rig.start(await createDatabase());
    onTestFinished(() => rig.stop());
    const goTo = (day, hour = 12) => (rig.clock = START + day * DAY + hour * HOUR);
    goTo(0, 1);
    const router = rig.connect('edge').peerUp().announce([A, B]).endOfRib();
    for (let day = 0; day < days; day++) {
      goTo(day);
      router.announce([A], { med: day + 1 });
    }
    router.send();
    await rig.settled();
    const daysKept = async () =>
      rig.lines(`select to_char(day at time zone 'UTC', 'YYYY-MM-DD') from ribtrail_store.history_part
        where name = 'route_change' order by day`);
    return { rig, router, goTo, daysKept };
  }

  /** Locks every table in a snapshot, as pg_dump does. */
  async function beginBackup(rig) {
    const client = new pg.Client(rig.database.url).on('error', () => undefined);
    await client.connect();
    onTestFinished(() => client.end());
    await client.query('begin isolation level repeatable read');
    const { rows } = await client.query(`select string_agg(oid::regclass::text, ', ') as tables from pg_class
      where relkind in ('r', 'p') and relnamespace::regnamespace::text ~ '^(ribtrail|_timescaledb)'`);
    await client.query(`lock table ${rows[0].tables} in access share mode`);
    return client;
  }

  it('stands back for a backup, while the consumer writes old and new days', async () => {
    const { rig, router, goTo, daysKept } = await start(5);
    // With the horizon already there, only the backup's locks keep the days from being dropped.
    await rig.query("insert into ribtrail_store.horizon values ('history', $1, '')", [formatMicros(START + 2 * DAY)]);
    const backup = await beginBackup(rig);
    await backup.query('select');
    let running = true;
    const retention = retain(rig, kind, {}, { patienceMs: 300 }).finally(() => (running = false));
    const queued = `select relation::regclass from pg_locks join pg_database on pg_database.oid = database
      where not granted and mode = 'AccessExclusiveLock' and datname = current_database()`;
    goTo(0, 13);
    const late = rig.connect('late').endOfRib();
    goTo(5);
    for (let med = 100; running; med++) {
      router.announce([B], { med }).send();
      const { clock } = rig;
      goTo(0, 13);
      late.announce([B], { med }).send();
      rig.clock = clock;
      expect(await rig.lines(queued)).toEqual([]);
    }
    expect(await retention).toMatch(/postponed: .* in use, by a backup/);
    expect(await daysKept()).toHaveLength(6);

    await backup.query('commit');
    await retain(rig, kind);
    expect(await daysKept()).toEqual([3, 4, 5].map(nameOf));
  });

  it('keeps a day for a query that began before it expired', async () => {
    const { rig, daysKept } = await start(4);
    await rig.database.transaction(async (reader) => {
      await reader.query('select');
      expect(await retain(rig, kind, {}, { patienceMs: 0 })).toMatch(/postponed: expired history is in use/);
      const past = await reader.query('select med from ribtrail.routes_at($1)', [formatMicros(START + 2 * HOUR)]);
      expect(past.rows).toEqual([{ med: '0' }, { med: '0' }]);
    }, 'begin isolation level repeatable read');
    expect(await retain(rig, kind)).toContain(`dropped the history of ${nameOf(0)}`);
    expect(await daysKept()).toEqual([1, 2, 3].map(nameOf));
  });

  it('spares a set that is announced again between the search and the deleting', async () => {
    const { rig, router } = await start(4);
    await rig.query('delete from ribtrail_store.route_change');
    await rig.query('insert into ribtrail_store.attribute_sweep default values');
    const announceAgain = async () => {
      router.announce([A], { med: 2 }).send();
      await rig.settled();
    };
    expect(await sweepAttributeSets(rig.database, never, announceAgain)).toBe(2);
    expect(await rig.lines('select med from ribtrail_store.attribute_set order by 1')).toEqual(['0', '2', '4']);
    router.announce([B], { med: 1 }).send();
    expect(await rig.lines('select prefix, med from ribtrail.routes order by 1')).toEqual([`${A} 2`, `${B} 1`]);
    expect(await rig.lines('select id from ribtrail_store.reused_attribute_set')).toEqual([]);
  });

  it('counts rows that arrive hours or days late, and keeps figures whose counters are gone', async () => {
    const { rig, goTo } = await start(5);
    const options = { historyMs: 99 * DAY_MS };
    await aggregate(rig, kind);
    await retain(rig, kind, options);
    for (const [day, hour] of [
      [4, 2],
      [1, 5],
    ]) {
      goTo(day, hour);
      rig.connect(`late${day}`).endOfRib().announce([A, B]).withdraw([B]).send();
    }
    for (const day of [4, 5]) {
      goTo(day, 13);
      await aggregate(rig, kind);
      await retain(rig, kind, options);
    }
    expect(
      await rig.lines('select count(*) from ribtrail_store.prefix_counter where time < $1', [
        formatMicros(START + 4 * DAY),
      ]),
    ).toEqual(['0']);
    for (const router of ['edge', 'late4']) await expectChurnToEqualRecount(rig, router, ['hour', 'day']);
    await expectChurnToEqualRecount(rig, 'late1', ['hour', 'day']);

    goTo(11);
    await retain(rig, kind, { ...options, aggregateMs: { minute: 2 * DAY_MS, hour: 8 * DAY_MS, day: 99 * DAY_MS } });
    await aggregate(rig, kind);
    const updates = (unit) => rig.lines(`select sum(updates) from ribtrail.table_churn_${unit}`);
    expect([await updates('minute'), await updates('hour'), await updates('day')].flat()).toEqual(['-', '2', '5']);
    const series = "select seconds, updates from ribtrail.churn_series($1, $1, '1 minute')";
    expect(await rig.lines(series, [formatMicros(START)])).toEqual(['86400 1']);
  });

  it('drops the oldest days first for a size budget, and says so', async () => {
    const { rig, router, goTo, daysKept } = await start(1);
    for (const day of [0, 1, 2]) {
      goTo(day, 13);
      const many = Array.from({ length: 250 }, (_, n) => `10.2.${n}.0/24`);
      for (let med = 0; med < 40; med++) router.announce(many, { med });
    }
    router.send();
    const options = { historyMs: 99 * DAY_MS };
    await aggregate(rig, kind);
    await retain(rig, kind, options);
    await rig.query('vacuum');
    const [size] = await rig.lines('select database_bytes from ribtrail.storage');
    expect(await retain(rig, kind, { ...options, budgetBytes: size - 300_000 })).toContain('for the size budget');
    expect(await daysKept()).toEqual([1, 2].map(nameOf));
    await expect(rig.query('select from ribtrail.routes_at($1)', [formatMicros(START + HOUR)])).rejects.toThrow(
      /older history was dropped to keep the size budget of \d/,
    );
    await expect(retain(rig, kind, { ...options, budgetBytes: 1024 })).rejects.toThrow(/over its size budget of 1 kB/);
    expect(await daysKept()).toEqual([nameOf(2)]);
  });

  it('frees set-aside batches, samples and prefixes without routes once they expire', async () => {
    const { rig, router } = await start(1);
    router.withdraw([B]).undecodable().send();
    rig.deliver(Buffer.from('not a batch'));
    const kept = () =>
      rig.lines(`select (select count(*) from ribtrail.set_aside_batches) as batches,
        (select count(*) from ribtrail.undecodable_messages) as samples, count(*) from ribtrail_store.prefix_origin`);
    await retain(rig, kind);
    expect(await kept()).toEqual(['1 1 2']);
    rig.clock = daysAgo(-4);
    await retain(rig, kind);
    expect(await kept()).toEqual(['0 0 1']);
    expect(await rig.lines('select prefix, med from ribtrail.routes')).toEqual([`${A} 1`]);
  });

  it('drops only what is archived, as MRT that bgpdump reads', async ({ skip }) => {
    const bgpdump = findProgram('bgpdump');
    if (bgpdump === undefined) skip('bgpdump is not installed');
    const { rig, router, goTo, daysKept } = await start(2);
    const other = { peer: '2001:db8::2', rib: 'adj-in-post' };
    router
      .announce([{ prefix: A, pathId: 7 }], {}, other)
      .withdraw([B])
      .peerDown()
      .send();
    await rig.finishUpkeep();
    await compress(rig, kind);
    goTo(4);
    const archiveDir = scratchFolder();
    writeFileSync(join(archiveDir, 'file'), '');
    await expect(retain(rig, kind, { archiveDir: join(archiveDir, 'file') })).rejects.toThrow(
      /Cannot archive.*History is kept/,
    );
    expect(await daysKept()).toHaveLength(2);
    expect(await rig.lines('select count(*) from ribtrail.routes_at($1)', [formatMicros(START + 2 * HOUR)])).toEqual([
      '2',
    ]);

    await retain(rig, kind, { archiveDir });
    expect(await daysKept()).toEqual([]);
    const read = async (...path) => (await run(bgpdump, ['-m', join(archiveDir, ...path)])).stdout.trim().split('\n');
    const seconds = (day, hour, ms) => ((START + day * DAY + hour * HOUR + ms * 1000) / 1e6).toFixed(6);
    const announced = (time, prefix, med) =>
      `BGP4MP_ET|${time}|A|192.0.2.1|64501|${prefix}|64501|IGP|192.0.2.1|0|${med}||NAG||`;
    expect((await read(nameOf(0), '1-edge', 'adj-in-pre.mrt.gz')).sort()).toEqual([
      `BGP4MP_ET|${seconds(0, 1, 3)}|STATE|192.0.2.1|64501|5|6`,
      announced(seconds(0, 1, 4), A, 0),
      announced(seconds(0, 1, 4), B, 0),
      announced(seconds(0, 12, 1), A, 1),
    ]);
    expect(await read(nameOf(1), '1-edge', 'adj-in-pre.mrt.gz')).toEqual([
      announced(seconds(1, 12, 1), A, 2),
      `BGP4MP_ET|${seconds(1, 12, 3)}|W|192.0.2.1|64501|${B}`,
      `BGP4MP_ET|${seconds(1, 12, 4)}|W|192.0.2.1|64501|${A}`,
      `BGP4MP_ET|${seconds(1, 12, 4)}|STATE|192.0.2.1|64501|6|1`,
    ]);
    expect((await read(nameOf(1), '1-edge', 'adj-in-post.mrt.gz'))[1]).toContain(`|A|2001:db8::2|64501|${A}|7|64501|`);

    goTo(1);
    rig.connect('../late').endOfRib().announce([A]).send();
    goTo(4);
    await retain(rig, kind, { archiveDir });
    expect(readdirSync(archiveDir).sort()).toEqual([nameOf(0), nameOf(1), `${nameOf(1)}.2`, 'file']);
    expect(await read(`${nameOf(1)}.2`, '2-.._late', 'adj-in-pre.mrt.gz')).toEqual([
      announced(seconds(1, 12, 4), A, 0),
    ]);
  });

  it('forgets a peer and a router once they are gone, and takes them back as new', async () => {
    const { rig, router } = await start(2);
    const other = { peer: '2001:db8::2' };
    router.announce([A, '10.2.0.0/16'], {}, other).send();
    rig.connect('core').announce([A]).send();
    await rig.settled();
    await expect(forgetRouter(rig.database, 'edge')).rejects.toThrow('router edge (127.0.0.1) is connected');
    await expect(forgetPeer(rig.database, 'edge', '2001:db8::2')).rejects.toThrow(/is up/);
    await expect(forgetRouter(rig.database, 'nobody')).rejects.toThrow('There is no router "nobody"');
    await expect(forgetRouter(rig.database, '127.0.0.1')).rejects.toThrow(/more than one.*"#1" for router edge/);

    router.peerDown(other.peer).send();
    await rig.settled();
    await forgetPeer(rig.database, 'EDGE', '2001:DB8:0::2');
    const mentions = (view, column) => rig.lines(`select distinct ${column} from ribtrail.${view} order by 1`);
    for (const view of ['peers', 'route_history', 'peer_events', 'table_churn_day']) {
      expect(await mentions(view, 'peer_address'), view).toEqual(['192.0.2.1']);
    }
    router.announce([B], {}, other).close().send();
    expect(await rig.lines('select prefix from ribtrail.routes where peer_address = $1', [other.peer])).toEqual([B]);

    await compress(rig, kind);
    expect(await forgetRouter(rig.database, '#1')).toMatchObject({ routes: 3 });
    for (const view of ['routers', 'routes', 'route_history', 'prefix_churn_day']) {
      expect(await mentions(view, 'router'), view).toEqual(view === 'prefix_churn_day' ? [] : ['core']);
    }
    await purgeForgotten(rig.database);
    await rig.finishUpkeep();
    await purgeForgotten(rig.database);
    for (const table of [
      'route',
      'attribute_set',
      'table_state',
      'connection',
      'verdict_count',
      'prefix_origin where routes <> 0',
    ]) {
      expect(await rig.lines(`select count(*) from ribtrail_store.${table}`), table).toEqual(['1']);
    }
    rig.connect('edge').announce([B]).send();
    expect(await rig.lines("select change, prefix from ribtrail.route_history where router = 'edge'")).toEqual([
      `announce ${B}`,
    ]);
  });

  it.runIf(kind === 'timescale')(
    'keeps policies as the settings say, and they pass a backup by',
    async () => {
      const { rig, router } = await start(3);
      await aggregate(rig, kind);
      const [tables] = await rig.lines('select count(*) from ribtrail_store.history_table');
      await rig.query('select _timescaledb_functions.stop_background_workers()');
      expect(await reconcilePolicies(rig.database, OPTIONS)).toBe(Number(tables) + 9 + 9 + 3);
      expect(await reconcilePolicies(rig.database, OPTIONS)).toBe(0);
      const changed = {
        ...OPTIONS,
        compressAfterMs: 2 * HOUR_MS,
        aggregateMs: { minute: 0, hour: 0, day: 7 * DAY_MS },
      };
      expect(await reconcilePolicies(rig.database, changed)).toBe(Number(tables) + 3);

      // With no worker to run them, the scheduler does.
      rig.clock = (Date.now() - 2 * HOUR_MS) * 1000;
      router.withdraw([A]).send();
      await rig.settled();
      expect(await runStalledPolicies(rig.database, 'policy_refresh_continuous_aggregate', never)).toBe(9);
      const [materialized] = await rig.lines(sqlFile('storage/find-materialization'));
      expect(await rig.lines(`select sum(withdrawals) from ${materialized}`)).toEqual(['1']);

      const second = await beginBackup(rig);
      await rig.query('select _timescaledb_functions.start_background_workers()');
      const compressed = `select from timescaledb_information.chunks where hypertable_name = 'route_change' and is_compressed`;
      const dropping =
        "select from pg_stat_activity where datname = current_database() and application_name like 'Retention Policy%' and wait_event_type = 'Lock'";
      await waitFor(
        'a retention policy behind the backup',
        async () => (await rig.query(dropping)).length > 0,
        120_000,
      );
      rig.clock = daysAgo(-1);
      router.announce([B], { med: 9 }).send();
      expect(await rig.lines('select med from ribtrail.routes where prefix = $1', [B])).toEqual(['9']);
      expect(await rig.query(dropping)).not.toEqual([]);
      await waitFor('compression beside the backup', async () => (await rig.query(compressed)).length > 0, 120_000);
      await second.query('commit');
      await waitFor('the other days', async () => (await rig.query(compressed)).length === 3, 120_000);
      await waitFor(
        'a compression ratio',
        async () => (await rig.lines('select compression_ratio from ribtrail.storage'))[0] !== '-',
      );
    },
    240_000,
  );
});
