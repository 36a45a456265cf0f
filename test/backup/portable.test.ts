import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { openBackup } from '../../backup/restore.js';
import { takeBackup } from '../../backup/take.js';
import { applyMigrations, requireCurrentSchema } from '../../database/migrate.js';
import { describeEachDatabase, query, useDatabases } from '../harness/database.js';
import { scratchFolder } from '../harness/suites.js';
import { Rig } from '../model/rig.js';
import { fillSample, NEVER, publicRows, QUIETLY, using } from './sample.js';

describe('a portable backup', () => {
  const plain = useDatabases('plain');
  let [source, file] = ['', ''];
  const backUp = (url, folder = scratchFolder(), signal = NEVER) =>
    using(url, async (database) => (await takeBackup(database, { folder }, signal)).file);
  const restore = async (path, url) => {
    const backup = await openBackup(path, NEVER);
    await using(url, (database) => backup.load(database, QUIETLY));
  };
  const saved = (bytes) => {
    const path = join(scratchFolder(), 'changed');
    writeFileSync(path, bytes);
    return path;
  };
  const edited = (from, to) => saved(gzipSync(gunzipSync(readFileSync(file)).toString().replace(from, to)));
  const schemas = (url) => query(url, "select from pg_namespace where nspname like 'ribtrail%'");

  beforeAll(async () => {
    source = await plain.createDatabase();
    await fillSample(source);
    await query(source, "select ribtrail_store.roll_up('table_counter', now() - interval '36 hours')");
    file = await backUp(source);
  });

  describeEachDatabase('restored', ({ kind, createDatabase }) => {
    it('answers as the original does, and takes new routes', async () => {
      const target = await createDatabase();
      await restore(file, target);
      expect((await using(target, requireCurrentSchema)).kind).toBe(kind);
      const original = await publicRows(source);
      expect(Object.values(original).map((rows) => rows.length)).not.toContain(0);
      expect(await publicRows(target)).toEqual(original);
      const foreignKeys =
        "select count(*) from pg_constraint where contype = 'f' and connamespace = 'ribtrail_store'::regnamespace";
      expect(await query(target, foreignKeys)).toEqual(await query(source, foreignKeys));

      // A new router, peer, table and attribute set each draw from a sequence.
      const rig = await Rig.start(target);
      rig.connect('later').peerUp().announce(['10.7.0.0/16'], { med: 77 }).endOfRib().send();
      const routes = await rig.lines("select prefix, med from ribtrail.routes where router = 'later'");
      await rig.stop();
      expect(routes).toEqual(['10.7.0.0/16 77']);
    });
  });

  it('of an older release is loaded into its own schema and migrated on', async () => {
    const [older, target] = [await plain.createDatabase(), await plain.createDatabase()];
    await using(older, (database) =>
      database.transaction((client) => applyMigrations(client, (version) => version < 100)),
    );
    await query(older, "insert into ribtrail_store.router (key) values ('old')");
    await restore(await backUp(older), target);
    await using(target, requireCurrentSchema);
    expect(await query(target, 'select key from ribtrail_store.router')).toEqual([{ key: 'old' }]);
  });

  it('is refused by a database that holds anything', async () => {
    const target = await plain.createDatabase();
    await query(target, 'create table notes ()');
    await expect(restore(file, target)).rejects.toThrow(/not empty: it has public.notes/);
    expect(await schemas(target)).toEqual([]);
  });

  it('leaves the database empty if it fails midway', async () => {
    const target = await plain.createDatabase();
    await expect(restore(edited('"name":"table_state"', '"name":"unheard_of"'), target)).rejects.toThrow('unheard_of');
    expect(await schemas(target)).toEqual([]);
  });

  it('fails its comparison if a table comes back different', async () => {
    const backup = await openBackup(file, NEVER);
    backup.tables.find(({ table }) => table === 'route').checksum = 'other';
    const load = using(await plain.createDatabase(), (database) => backup.load(database, QUIETLY));
    await expect(load).rejects.toThrow(/route was restored as 4 rows/);
  });

  it.each([
    ['cut short', () => saved(readFileSync(file).subarray(0, -1)), /damaged/],
    [
      'with a flipped bit',
      () => saved(readFileSync(file).map((byte, at) => (at === 900 ? byte ^ 4 : byte))),
      /damaged/,
    ],
    ['with a changed row', () => edited('10.0.0.0/24', '10.0.8.0/24'), /damaged.*checksum/],
    ['that is empty', () => saved(''), /is no backup/],
    ['of a newer schema', () => edited('"migrations":[', '"migrations":[99999,'), /newer schema.*Upgrade/],
    ['of a newer format', () => edited('backup 1', 'backup 2'), /newer format.*Upgrade/],
  ])('%s is refused before any database is touched', async (_, make, message) => {
    await expect(openBackup(make(), NEVER)).rejects.toThrow(message);
  });

  it('leaves nothing when it is stopped', async () => {
    const folder = scratchFolder();
    await expect(backUp(source, folder, AbortSignal.abort())).rejects.toThrow(/aborted/);
    expect(readdirSync(folder)).toEqual([]);
  });
});
