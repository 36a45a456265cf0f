import { existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { openBackup, verifyBackup } from '../../backup/restore.js';
import { takeBackup } from '../../backup/take.js';
import { packagePath } from '../../common/package-root.js';
import { query, TIMESCALE, useDatabases } from '../harness/database.js';
import { Daemon, findProgram, run } from '../harness/processes.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { fillSample, NEVER, PG_DUMP, publicRows, QUIETLY, using } from './sample.js';

const SCRIPT = packagePath('scripts', 'pg-backup.sh');
const OLD_DUMP = 'openbmp-20200101-023000.dump';

const runScript = (env) =>
  run(SCRIPT, [], { env }).then(
    (done) => ({ ...done, code: 0 }),
    (error) => error,
  );

/** A folder for the PATH, with a stand-in for docker. */
function withDocker(body: string) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'docker'), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return folder;
}

function folderWith(agesInDays: Record<string, number>) {
  const folder = scratchFolder();
  for (const [name, days] of Object.entries(agesInDays)) {
    const time = Date.now() / 1000 - days * 86_400;
    writeFileSync(join(folder, name), '');
    utimesSync(join(folder, name), time, time);
  }
  return folder;
}

describe('pg-backup.sh', () => {
  it('prunes its own expired files and no others', async () => {
    const others = { 'openbmp-before-upgrade.dump': 99, [`${OLD_DUMP}.gz`]: 99, 'openbmp-20200102-023000.dump': 13 };
    const folder = folderWith({ ...others, [OLD_DUMP]: 16, 'openbmp-20200103-023000.dump.partial': 2 });
    const { stdout } = await runScript({ PATH: withDocker('echo PGDMP'), OBMP_BACKUP_DIR: folder });
    const made = /^Wrote .*\/(openbmp-\d{8}-\d{6}\.dump) /.exec(stdout)[1];
    expect(readdirSync(folder).sort()).toEqual([...Object.keys(others), made].sort());
  });

  it.each([
    ['pg_dump fails midway', 'echo PGDMP; exit 1', {}, /failed with status 1/],
    ['nothing comes back', 'exit 0', {}, /no dump/],
    ['the retention is no number', 'echo PGDMP', { OBMP_BACKUP_RETENTION_DAYS: '2w' }, /whole number of days/],
  ])('fails, and neither adds nor prunes, when %s', async (_, docker, env, message) => {
    const folder = folderWith({ [OLD_DUMP]: 99 });
    const { code, stderr } = await runScript({ PATH: withDocker(docker), OBMP_BACKUP_DIR: folder, ...env });
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(readdirSync(folder)).toEqual([OLD_DUMP]);
  });

  it.each([
    ['SIGTERM', []],
    ['SIGKILL', [expect.stringMatching(/\.dump\.partial$/)]],
  ])('leaves nothing that looks valid after %s', async (signal, left) => {
    const folder = scratchFolder();
    const PATH = withDocker('echo PGDMP; touch "$0.began"; while kill -0 $PPID; do sleep 0.1; done');
    const script = new Daemon('pg-backup.sh', [SCRIPT], { env: { PATH, OBMP_BACKUP_DIR: folder } });
    await expect.poll(() => existsSync(join(PATH, 'docker.began'))).toBe(true);
    expect(await script.stop(signal)).not.toBe(0);
    expect(readdirSync(folder)).toEqual(left);
  });

  it('gives pg_dump the password in its environment alone', async () => {
    const PATH = scratchFolder();
    writeFileSync(join(PATH, 'pg_dump'), '#!/bin/sh\necho PGDMP; printf "%s\\n" "$* $PGPASSWORD" >&2', { mode: 0o755 });
    writeFileSync(join(PATH, 'url'), '\ufeffpostgres://u:p%40%25\\n$x@127.0.0.1:1/d\r\n');
    const { stderr } = await runScript({ PATH, DATABASE_URL_FILE: join(PATH, 'url'), OBMP_DATA_ROOT: PATH });
    expect(stderr).toBe('--no-password -Fc -d postgres://u@127.0.0.1:1/d p@%\\n$x\n');
  });
});

describeNeeding([TIMESCALE, PG_DUMP], 'a dump of TimescaleDB', () => {
  const { createDatabase } = useDatabases('timescale');
  const plain = useDatabases('plain');
  let [source, asOwner, file] = ['', '', ''];
  const restore = async (url) => {
    const backup = await openBackup(file, NEVER);
    await using(url, (database) => backup.load(database, { ...QUIETLY, compare: false }));
  };

  beforeAll(async () => {
    // As in the Compose stack, the owner is no superuser.
    source = await createDatabase();
    const owner = `${source.split('/').at(-1)}_owner`;
    await query(
      source,
      `create extension timescaledb; create role ${owner} login password 'p@ss';
       alter database ${source.split('/').at(-1)} owner to ${owner}`,
    );
    asOwner = source.replace(/\/\/.*@/, `//${owner}:p%40ss@`);
    await fillSample(asOwner);
    await query(source, "select compress_chunk(c) from show_chunks('ribtrail_store.route_change') c limit 2");
    await query(
      source,
      "call refresh_continuous_aggregate('ribtrail_store.table_churn_minute_live', null, now() - interval '1 day')",
    );
    await query(
      source,
      "select add_retention_policy('ribtrail_store.route_change', interval '30 days', schedule_interval => '1 s')",
    );
    await query(source, 'grant select on ribtrail.routes to pg_monitor');
    const root = scratchFolder();
    expect(await runScript({ DATABASE_URL: asOwner, OBMP_DATA_ROOT: root })).toMatchObject({ code: 0 });
    file = join(root, 'backups', readdirSync(join(root, 'backups'))[0]);
  });

  it('restores with its chunks compressed, its grants, and its policies running', async () => {
    expect(statSync(file).mode & 0o777).toBe(0o600);
    const [target, startedAt] = [await createDatabase(), new Date()];
    await restore(target);
    expect(await publicRows(target)).toEqual(await publicRows(source));
    expect(await query(target, 'select from timescaledb_information.chunks where is_compressed')).toHaveLength(2);
    expect(
      await query(target, "select where has_table_privilege('pg_monitor', 'ribtrail.routes', 'select')"),
    ).toHaveLength(1);
    const ran = 'select from timescaledb_information.job_stats where job_id >= 1000 and last_run_started_at > $1';
    await expect.poll(() => query(target, ran, [startedAt])).toHaveLength(1);
    const owners = "select distinct tableowner from pg_tables where schemaname = 'ribtrail_store'";
    expect(await query(target, owners)).toEqual(await query(source, owners));
    await expect(restore(target)).rejects.toThrow('not empty');
  });

  it("is made through docker with OpenBMP's names, and verifies", async () => {
    const PATH = withDocker(`[ "$*" = 'exec obmp-psql pg_dump -U openbmp -Fc -d openbmp' ] || exit 9
      shift 2; exec "$@" -U postgres -d '${source}'`);
    const folder = scratchFolder();
    expect(await runScript({ PATH, OBMP_BACKUP_DIR: folder })).toMatchObject({ code: 0 });
    const backup = await openBackup(join(folder, readdirSync(folder)[0]), NEVER);
    await using(source, (server) => verifyBackup(backup, server, QUIETLY));

    backup.tables.find(({ table, rows }) => table.includes('compress_hyper') && rows > 0).rows++;
    await expect(using(source, (server) => verifyBackup(backup, server, QUIETLY))).rejects.toThrow(
      /compress_hyper.*Do not rely/,
    );
    expect(await query(source, "select from pg_database where datname like 'ribtrail_verify_%'")).toEqual([]);
  }, 120_000);

  it("keeps the rows of a chunk that is compressed between pg_dump's snapshot and its locks", async () => {
    const folder = scratchFolder();
    const [began, go] = [join(folder, 'began'), join(folder, 'go')];
    const late = `touch ${began}; until [ -s ${go} ] || ! kill -0 $PPID; do sleep 0.1; done
      exec ${findProgram('pg_dump')} --snapshot="$(cat ${go})" "$@"`;
    writeFileSync(join(folder, 'pg_dump'), `#!/bin/sh\n${late}\n`, { mode: 0o755 });
    vi.stubEnv('PATH', `${folder}:${process.env.PATH}`);
    onTestFinished(() => void vi.unstubAllEnvs());

    const url = await createDatabase();
    await fillSample(url);
    const taken = await using(url, async (database) => {
      const taking = takeBackup(database, { folder }, NEVER);
      await expect.poll(() => existsSync(began)).toBe(true);
      return database.transaction(async (client) => {
        const [{ snapshot }] = (await client.query('select pg_export_snapshot() as snapshot')).rows;
        await database.query(`set timescaledb.compress_truncate_behaviour = truncate_or_delete;
          select compress_chunk(c) from show_chunks('ribtrail_store.route_change') c limit 1`);
        writeFileSync(go, snapshot);
        return taking;
      }, 'begin isolation level repeatable read');
    });
    const { tables } = await openBackup(taken.file, NEVER);
    const chunks = await query(url, "select c::text as chunk from show_chunks('ribtrail_store.route_change') c");
    const dumped = chunks.map(({ chunk }) => tables.find(({ table }) => table === chunk).rows);
    expect(dumped.reduce((sum, rows) => sum + rows)).toBe(
      (await query(url, 'select from ribtrail_store.route_change')).length,
    );
  }, 120_000);

  it('is refused by a server without that version', async () => {
    await expect(restore(await plain.createDatabase())).rejects.toThrow(
      /needs TimescaleDB 2\.\d+.*Nothing was changed/,
    );
  });

  it('is refused when cut short', async () => {
    const cut = join(scratchFolder(), 'cut');
    writeFileSync(cut, readFileSync(file).subarray(0, -40));
    await expect(openBackup(cut, NEVER)).rejects.toThrow('is damaged');
  });
});
