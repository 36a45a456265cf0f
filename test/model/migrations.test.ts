import { expect, it, onTestFinished } from 'vitest';
import { Database } from '../../database/database.js';
import { migrate, requireCurrentSchema } from '../../database/migrate.js';
import { describeEachDatabase, query } from '../harness/database.js';

describeEachDatabase('migrations', ({ kind, createDatabase }) => {
  async function open() {
    const database = new Database(await createDatabase());
    onTestFinished(() => database.close());
    return database;
  }

  it('are applied once when several processes start together', async () => {
    const database = await open();
    await expect(requireCurrentSchema(database)).rejects.toThrow(/no ribtrail schema.*ribtrail migrate/);
    const results = await Promise.all([migrate(database), migrate(database), migrate(database)]);
    expect(results.filter(({ applied }) => applied.length > 0)).toHaveLength(1);
    expect((await requireCurrentSchema(database)).kind).toBe(kind);

    const historyTables =
      kind === 'timescale'
        ? 'select hypertable_name::text as name from timescaledb_information.hypertables'
        : "select relname::text as name from pg_class where relkind = 'p'";
    expect((await database.query(historyTables)).map(({ name }) => name)).toEqual(
      expect.arrayContaining(['route_change', 'peer_event', 'statistic']),
    );
  });

  it.each([
    ['', 'off'],
    ['alter database %I set jit = on', 'on'],
  ])('turn JIT off unless it was chosen: %j', async (choice, expected) => {
    const url = await createDatabase();
    if (choice) await query(url, `do $$ begin execute format('${choice}', current_database()); end $$`);
    const database = new Database(url);
    await migrate(database).finally(() => database.close());
    expect(await query(url, 'show jit')).toEqual([{ jit: expected }]);
  });

  it('refuse a newer schema', async () => {
    const database = await open();
    await migrate(database);
    await database.query("insert into ribtrail_store.migration (version, name) values (99999, '99999_future')");
    await expect(migrate(database)).rejects.toThrow(/newer schema.*99999_future.*Upgrade/);
    await expect(requireCurrentSchema(database)).rejects.toThrow(/newer schema/);
  });

  it('spell the route distinguishers of RFC 4364 §4.2', async () => {
    const database = await open();
    await migrate(database);
    const wire = ['0000fbf4ffffffff', '0001c0000201ffff', '0002fa56ea000001', '0000000000000000', '0009000000000001'];
    const query = "select ribtrail_store.rd_text(decode(hex, 'hex')) as rd from unnest($1::text[]) hex";
    expect((await database.query(query, [wire])).map(({ rd }) => rd)).toEqual([
      '64500:4294967295',
      '192.0.2.1:65535',
      '4200000000:1',
      '0:0',
      '0x0009000000000001',
    ]);
  });
});
