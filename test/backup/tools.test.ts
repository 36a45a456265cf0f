import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { dump } from '../cli/router.js';
import { runTool } from '../cli/tool.js';
import { query, useDatabases } from '../harness/database.js';
import { spawnRibtrail, startRibtrail } from '../harness/ribtrail.js';
import { scratchFolder } from '../harness/suites.js';
import { fillSample } from './sample.js';

describe('the commands', () => {
  const { createDatabase } = useDatabases('plain');

  it('move an embedded database to a new data folder', { timeout: 240_000 }, async () => {
    const ribtrail = await startRibtrail('start');
    (await ribtrail.connect()).write(dump(1000));
    const counted = 'select table_state, count(*)::int from ribtrail.routes group by 1';
    await expect.poll(() => ribtrail.sql(counted)).toEqual([{ table_state: 'live', count: 1000 }]);

    const ran = await runTool(['jobs', 'run', 'backup'], ribtrail.env);
    const file = /^Wrote (\S+\/data\/backups\/ribtrail-\d{8}-\d{6}\.backup) /.exec(ran.stdout)?.[1];
    expect(file, ran.stderr).toBeDefined();
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(JSON.parse((await runTool(['jobs', 'list', '--json'], ribtrail.env)).stdout)).toContainEqual(
      expect.objectContaining({ name: 'backup', error: null, next_run: expect.stringContaining('T02:30:00') }),
    );
    expect(await runTool(['restore', file], ribtrail.env)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('not empty'),
    });
    await ribtrail.stop();
    const verified = await runTool(['backup', 'verify'], ribtrail.env);
    expect(verified.stdout, verified.stderr).toContain(`${file} restores with matching counts and checksums`);

    const env = { ...ribtrail.env, RIBTRAIL_DATA_DIR: join(scratchFolder(), 'moved') };
    const cut = join(scratchFolder(), 'cut');
    writeFileSync(cut, readFileSync(file).subarray(0, 2000));
    expect(await runTool(['restore', cut], env)).toMatchObject({ code: 1, stderr: expect.stringContaining('damaged') });
    expect(existsSync(env.RIBTRAIL_DATA_DIR)).toBe(false);
    expect(await runTool(['restore', file], env)).toMatchObject({ code: 0 });
    expect(await (await startRibtrail('start', env)).sql(counted)).toEqual([{ table_state: 'stale', count: 1000 }]);
  });

  it('back up on a schedule in a scheduler of its own, and to a named file', { timeout: 120_000 }, async () => {
    const [DATABASE_URL, folder] = [await createDatabase(), scratchFolder()];
    await fillSample(DATABASE_URL);
    const schedule = { RIBTRAIL_BACKUP_SCHEDULE: '*/2 * * * * *', RIBTRAIL_BACKUP_DIR: folder };
    const scheduler = await startRibtrail('scheduler', { DATABASE_URL, ...schedule });
    const successes = () => scheduler.metric('ribtrail_job_runs_total', 'name="backup",outcome="success"');
    await expect.poll(successes).toBeGreaterThan(0);
    expect(await scheduler.stop()).toBe(0);
    expect(await runTool(['backup', '--out', join(folder, 'named')], { DATABASE_URL })).toMatchObject({ code: 0 });
    expect(readdirSync(folder)).toEqual(expect.arrayContaining(['named', expect.stringMatching(/\.backup$/)]));
  });

  it('leave nothing that looks valid when a backup is killed', { timeout: 120_000 }, async () => {
    const [DATABASE_URL, folder] = [await createDatabase(), scratchFolder()];
    await fillSample(DATABASE_URL);
    // Stored compressed, these rows are cheap to make and take gigabytes to read out.
    await query(
      DATABASE_URL,
      `create table ribtrail_store.bulk as select repeat('x', 10000000);
       insert into ribtrail_store.bulk select bulk.* from ribtrail_store.bulk, generate_series(1, 300)`,
    );

    const backup = await spawnRibtrail(['backup', '--out', join(folder, 'b')], { DATABASE_URL });
    await expect.poll(() => readdirSync(folder)).toHaveLength(1);
    expect(await backup.kill()).toBe('SIGKILL');
    const left = readdirSync(folder);
    expect(left).toEqual([expect.stringMatching(/\.partial$/)]);
    expect(await runTool(['restore', join(folder, left[0])], { DATABASE_URL: await createDatabase() })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('damaged'),
    });
  });
});
