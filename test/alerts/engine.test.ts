import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Engine } from '../../alerts/engine.js';
import { loadRules } from '../../alerts/rule-files.js';
import { retentionOptions } from '../../cli/roles/retention-options.js';
import { loadSettings } from '../../common/settings/load.js';
import { applyRetention } from '../../database/storage/retention.js';
import { clearRpki, refreshRpki } from '../../rpki/refresh.js';
import { runHere } from '../../scheduler/run-now.js';
import { useDatabases } from '../harness/database.js';
import { rpkiOptions, writeExport } from '../harness/rpki.js';
import { scratchFolder } from '../harness/suites.js';
import { AlertRig, SILENT } from './rig.js';

describe('the engine', () => {
  const lab = new AlertRig(useDatabases('plain'));
  const rulesDir = scratchFolder();
  const write = (name, query, more = '') => {
    lab.settings.rulesDir = rulesDir;
    const head = `severity: info\nsubject: thing\nsummary: 'It is {{thing}}'\naction: Look.\n${more}`;
    writeFileSync(join(rulesDir, `${name}.yaml`), `${head}\nquery: |\n  ${query}\n`);
  };
  const errorOf = async (rule) =>
    (await lab.rig.lines('select error from ribtrail.alert_rules where rule = $1', [rule]))[0];

  it('takes a new file without a restart, runs it only when due, and ends its alerts with it', async () => {
    lab.settings.rulesDir = rulesDir;
    const engine = new Engine(lab.settings, lab.database, SILENT);
    const round = () => engine.runDue(({ name }) => name === 'mine');
    expect(await round()).toMatchObject({ ran: 0 });
    write(
      'mine',
      'select {{name}}::text as thing, 7 as size; ',
      `labels: {team: noc}\nparameters: {name: "o'{{size}}\\\\"}`,
    );
    expect([await round(), await round()]).toMatchObject([{ ran: 1, failed: 0 }, { ran: 0 }]);
    expect(await lab.history('mine')).toMatchObject([
      {
        state: 'firing',
        summary: "It is o'{{size}}\\",
        labels: { alertname: 'mine', severity: 'info', team: 'noc' },
        evidence: { size: 7 },
      },
    ]);
    rmSync(join(rulesDir, 'mine.yaml'));
    await round();
    expect(await lab.states('mine')).toEqual(['resolved']);
  });

  it.each([
    ['a fault', 'select 1 / 0 as thing', /division by zero/],
    ['a slow query', 'select pg_sleep(30)::text as thing', /longer than its time_limit of 0.2 s/],
    ['a write', "select nextval('ribtrail_store.table_serial') as thing", /read-only/],
    [
      'a second statement',
      'select 1 as thing) a; commit; delete from ribtrail_store.alert; select * from (select 1',
      /multiple commands/,
    ],
    ['a missing column', 'select 1 as other', /names the column thing/],
    ['too many rows', 'select generate_series(1, 10001) as thing, true as doubtful', /over 10000 rows/],
    ['a damaged file', 'select\nwhat: [', /fragile.yaml, line \d+, is not valid YAML/],
  ])('reports %s, keeps the alert, and goes on', async (_, query, error) => {
    write('fragile', "select 'x' as thing");
    write('later', "select 'y' as thing");
    await lab.run('fragile');
    write('fragile', query, query.includes('sleep') ? 'time_limit: 200ms' : '');
    await lab.run('fragile', 'later', 'rule-broken');
    expect(await errorOf('fragile')).toMatch(error);
    expect(await lab.history('fragile')).toMatchObject([{ state: 'firing', doubtful: true }]);
    expect([await lab.states('later'), await errorOf('later')]).toEqual([['firing'], '-']);
    expect(await lab.check('rule-broken')).toEqual([expect.stringMatching(/^firing: The alert rule fragile is not/)]);
  });

  it('keeps the alerts of a folder that cannot be read, and ends those of a disabled rule', async () => {
    write('fragile', "select 'x' as thing");
    await lab.run('fragile');
    expect(await lab.check('rule-broken')).toEqual([]);
    lab.settings.rulesDir = join(rulesDir, 'unmounted');
    expect(await lab.check('rule-broken')).toEqual([expect.stringContaining('Cannot read the folder of rules')]);
    expect(await lab.states('fragile')).toEqual(['firing']);
    lab.settings = { ...lab.settings, rulesDir, rules: { fragile: { enabled: false } } };
    expect(await lab.run('fragile')).toMatchObject({ ran: 0 });
    expect(await lab.states('fragile')).toEqual(['resolved']);
  });

  it('has rules that a role with no right but SELECT can run as they are', () =>
    lab.database.withClient(async (client) => {
      await client.query('begin read only; set local role pg_read_all_data');
      for (const { query } of loadRules().rules) expect((await client.query(query)).command).toBe('SELECT');
      await client.query('rollback');
    }));

  it('rpki-feed raises one alert for a feed that is held, or old', async () => {
    const source = join(scratchFolder(), 'vrps.json');
    const options = await rpkiOptions({ source });
    const refresh = (vrps) => {
      writeExport(source, { vrps });
      return refreshRpki(lab.database, options);
    };
    expect(await lab.check('rpki-feed')).toEqual([]);
    await refresh([['60.0.0.0/16', 16, 100]]);
    expect(await lab.check('rpki-feed')).toEqual([]);
    await expect(refresh([])).rejects.toThrow();
    expect(await lab.check('rpki-feed')).toEqual([expect.stringMatching(/^firing: The RPKI data/)]);
    await refresh([['60.1.0.0/16', 16, 100]]);
    expect(await lab.check('rpki-feed')).toEqual([]);
    await lab.database.query("update ribtrail_store.rpki_feed set generated_at = now() - interval '181 minutes'");
    expect(await lab.check('rpki-feed')).toEqual(['firing: The RPKI data is not being updated: it is 03:01:00 old']);
  });

  const runJob = (name, error) => {
    const run = () => (error ? Promise.reject(new Error(error)) : Promise.resolve('done'));
    return runHere(
      lab.database.url,
      [{ name, description: '', schedule: '30 2 * * *', timeLimitMs: 60_000, run }],
      name,
    );
  };

  it('backup fires for one that failed or is missing', async () => {
    await runJob('backup');
    expect(await lab.check('backup')).toEqual([]);
    await runJob('backup', 'no space left');
    expect(await lab.check('backup')).toEqual(['firing: There is no recent backup: no space left']);
    await runJob('backup');
    expect(await lab.check('backup')).toEqual([]);
    await lab.database.query("update ribtrail_store.job set last_success_at = now() - interval '27 hours'");
    expect(await lab.check('backup')).toEqual(['firing: There is no recent backup: none has succeeded in 26 hours']);
  });

  it('job-failing fires after ten minutes', async () => {
    await runJob('retention', 'lock timeout');
    expect(await lab.check('job-failing')).toEqual(['pending: The job retention is failing: lock timeout']);
    await lab.age('job-failing', 10);
    await lab.run('job-failing');
    await runJob('retention');
    await lab.run('job-failing');
    expect(await lab.states('job-failing')).toEqual(['resolved']);
  });

  it('job-failing takes a failed RPKI refresh only if the feed does not show it', async () => {
    await expect(refreshRpki(lab.database, await rpkiOptions({ source: join(rulesDir, 'none') }))).rejects.toThrow();
    await runJob('rpki', 'no such file');
    expect(await lab.check('job-failing')).toEqual([]);
    await clearRpki(lab.database);
    await runJob('rpki', 'no space left');
    expect(await lab.check('job-failing')).toEqual(['pending: The job rpki is failing: no space left']);
  });

  it('size-budget fires at 90 percent of what retention measures', async () => {
    const { retention } = (await loadSettings(['retention'], { flags: {}, environment: {}, folder: rulesDir }))
      .settings;
    const filledTo = async (percent) => {
      const [size] = await lab.rig.lines('select pg_database_size(current_database())');
      const options = { ...retentionOptions(retention), budgetBytes: percent && Math.round((size * 100) / percent) };
      const { signal } = new AbortController();
      await applyRetention({ database: lab.database, kind: 'plain', options, log: SILENT, signal });
      return lab.check('size-budget');
    };
    expect([await filledTo(undefined), await filledTo(85)]).toEqual([[], []]);
    expect(await filledTo(95)).toEqual([expect.stringMatching(/^firing: The database takes \d+ .B of its budget of/)]);
    await filledTo(50);
    expect(await lab.states('size-budget')).toEqual(['resolved']);
  });
});
