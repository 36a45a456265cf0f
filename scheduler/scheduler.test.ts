import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import type { Job } from '../common/job.js';
import { migrate } from '../database/migrate.js';
import { useDatabases } from '../test/harness/database.js';
import { JobDatabase } from './job-database.js';
import { isSchedulerRunning, requestRun, runHere } from './run-now.js';
import { nextRun, nextRunAfterFailure } from './schedule.js';
import { startScheduler } from './scheduler.js';

const EVERY_SECOND = '* * * * * *';
const LEAP_DAY = '0 0 29 2 *';
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 25 });

describe('schedules', () => {
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllEnvs();
  });

  it('are in UTC, also in an hour that the local clock skips', () => {
    vi.stubEnv('TZ', 'Europe/Berlin');
    vi.useFakeTimers({ now: new Date('2026-03-28T02:30:00Z') });
    expect(nextRun('30 2 * * *').toISOString()).toBe('2026-03-29T02:30:00.000Z');
  });

  it.each([
    [0, '2026-01-01T02:31:00.000Z'],
    [2, '2026-01-01T02:55:00.000Z'],
    [9999, '2026-01-02T02:30:00.000Z'],
  ])('retry a daily job after %i earlier failures at %s', (failures, expected) => {
    vi.useFakeTimers({ now: new Date('2026-01-01T02:30:00Z') });
    expect(nextRunAfterFailure('30 2 * * *', failures).toISOString()).toBe(expected);
  });
});

describe('the scheduler', () => {
  const databases = useDatabases('plain');
  let database: JobDatabase;
  let started = [];
  beforeAll(async () => {
    database = new JobDatabase(await databases.createDatabase());
    await migrate(database);
  });
  afterEach(async () => {
    await Promise.all(started.map((scheduler) => scheduler.stop()));
    started = [];
    await database.query('delete from ribtrail_store.job');
  });
  afterAll(() => database.close());

  const job = (fields: Partial<Job>): Job => ({
    name: 'work',
    description: 'Works.',
    schedule: LEAP_DAY,
    timeLimitMs: 60_000,
    run: async () => 'done',
    ...fields,
  });
  async function start(...jobs: Job[]) {
    const lines = [];
    const reporter = { log: pino({}, { write: (line) => lines.push(JSON.parse(line).msg) }), metrics: new Registry() };
    const scheduler = await startScheduler(jobs, { databaseUrl: database.url, reporter });
    started.push(scheduler);
    return { scheduler, lines, metrics: () => reporter.metrics.metrics() };
  }
  const row = async () => (await database.query("select * from ribtrail.jobs where name = 'work'"))[0];
  const shows = (fields) => until(async () => expect(await row()).toMatchObject(fields));

  it('records a run, counts it and logs nothing', async () => {
    const { lines, metrics } = await start(job({ atStart: true }));
    await shows({ result: 'done', error: null, running: false, overdue: false, last_success: expect.any(Date) });
    expect((await row()).next_run.toISOString()).toMatch(/-02-29T00:00:00/);
    await until(async () =>
      expect(await metrics()).toContain('ribtrail_job_runs_total{name="work",outcome="success"} 1'),
    );
    expect(lines).toEqual([]);
  });

  it('logs a repeating failure once, and the recovery', async () => {
    let runs = 0;
    const run = async () => (++runs <= 2 ? Promise.reject(new Error('no\0 disk')) : 'mended');
    const { lines } = await start(job({ schedule: EVERY_SECOND, run }));
    await shows({ error: 'no disk', last_success: null });
    await until(() => expect(lines).toEqual([expect.stringContaining('failed'), expect.stringContaining('mended')]));
    await shows({ error: null, failures: 0 });
  });

  it('never overlaps a job, nor runs one slot twice, with two schedulers', async () => {
    let [inHand, most] = [0, 0];
    const slots = [];
    const slow = job({
      schedule: EVERY_SECOND,
      async run() {
        most = Math.max(most, ++inHand);
        await sleep(1300);
        return String(inHand--);
      },
    });
    const quick = job({
      name: 'quick',
      schedule: EVERY_SECOND,
      run: async () => String(slots.push(Math.floor(Date.now() / 1000))),
    });
    await Promise.all([start(slow, quick), start(slow, quick)]);
    await until(() => expect(slots.length).toBeGreaterThan(3));
    expect(most).toBe(1);
    expect(new Set(slots).size).toBe(slots.length);
  });

  it('makes up the runs missed during downtime, once', async () => {
    const run = vi.fn(async () => 'done');
    await (await start(job({ run }))).scheduler.stop();
    await database.query("update ribtrail_store.job set next_run_at = now() - interval '9 years'");
    expect(await row()).toMatchObject({ overdue: true, last_run: null });
    await start(job({ run }));
    await shows({ result: 'done', overdue: false });
    expect(run).toHaveBeenCalledOnce();
  });

  const stuck = () => database.query('select pg_sleep(600)').then(() => 'slept');
  const sleepers = () => database.query("select from pg_stat_activity where query = 'select pg_sleep(600)'");

  it('ends the statement of a job that passes its time limit', async () => {
    await start(job({ atStart: true, timeLimitMs: 300, run: stuck }));
    await shows({ error: 'it passed its time limit of 0.3 s', running: false });
    await until(async () => expect(await sleepers()).toEqual([]));
  });

  it('makes up a run that a shutdown interrupted', async () => {
    const { scheduler } = await start(job({ atStart: true, run: stuck }));
    await shows({ running: true });
    await scheduler.stop();
    await shows({ running: false, error: null });
    await start(job({}));
    await shows({ result: 'done' });
  });

  it('stops a run whose lock is lost, and carries on', async () => {
    await start(job({ atStart: true, run: vi.fn().mockImplementationOnce(stuck).mockResolvedValue('again') }));
    await until(async () => expect(await sleepers()).toHaveLength(1));
    await database.query(`select pg_terminate_backend(pid) from pg_stat_activity
      where application_name = 'ribtrail scheduler' and datname = current_database()`);
    await shows({ result: 'again' });
  });

  it('runs a job on request, in the scheduler or without one', async () => {
    await until(async () => expect(await isSchedulerRunning(database)).toBe(false));
    expect(await runHere(database.url, [job({ run: async () => 'here' })], 'work')).toEqual({ result: 'here' });
    await start(job({ run: async () => 'there' }));
    expect(await isSchedulerRunning(database)).toBe(true);
    expect(await requestRun(database, 'work')).toEqual({ result: 'there' });
    await expect(requestRun(database, 'wrok')).rejects.toThrow('Give one of: work.');
  });

  it('forgets a job that is no longer set up', async () => {
    await (await start(job({}))).scheduler.stop();
    await start(job({ name: 'other' }));
    expect(await database.query('select name from ribtrail.jobs')).toEqual([{ name: 'other' }]);
  });
});
