import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { findInstance } from '../common/instance.js';
import { query } from './harness/database.js';
import { run } from './harness/processes.js';
import { spawnRibtrail } from './harness/ribtrail.js';
import { scratchFolder } from './harness/suites.js';

const loaded = (demo) => demo.waitFor('the suggestions', () => demo.output.includes('route_history'), 120_000);

it(
  'the demo fills a throwaway database, suggests commands that work, and removes it',
  { timeout: 240_000 },
  async () => {
    const demo = await spawnRibtrail(['demo', '--prefixes', '1000'], {
      RIBTRAIL_DATA_DIR: undefined,
      TMPDIR: scratchFolder(),
    });
    await loaded(demo);
    const [, folder] = /--data-dir (\S+)/.exec(demo.output);
    const { databaseUrl } = await findInstance(folder);

    const fullTables = await query(
      databaseUrl,
      `select router, count(distinct prefix)::int as prefixes from ribtrail.route_history
     where rib = 'adj-in-pre' and peer_as in (64501, 64502) and origin_as not in (64511, 65010) group by 1 order by 1`,
    );
    expect(fullTables).toEqual(['edge1.ams', 'edge2.fra'].map((router) => ({ router, prefixes: 1000 })));
    const hijack = `select from ribtrail.route_history where prefix = '198.51.100.0/24' and origin_as = 64511`;
    await demo.waitFor('the hijack', async () => (await query(databaseUrl, hijack)).length > 0);
    const raised = `select distinct rule from ribtrail.alert_history where rule like 'watched-%' order by 1`;
    await demo.waitFor('the alerts', async () => (await query(databaseUrl, raised)).length >= 2);
    expect(await query(databaseUrl, raised)).toEqual(
      expect.arrayContaining([{ rule: 'watched-more-specific' }, { rule: 'watched-wrong-origin' }]),
    );

    const commands = demo.output.split('\n').filter((line) => line.includes('--data-dir'));
    expect(commands.length).toBeGreaterThan(3);
    for (const command of commands) {
      const { stdout } = await run('sh', ['-c', command], { cwd: scratchFolder(), env: { PATH: process.env.PATH } });
      expect(stdout, command).toMatch(command.includes(' rpki ') ? /^state +ok$/m : /edge1\.ams|edge2\.fra|pe1\.lon/);
    }

    expect(await demo.stop('SIGINT')).toBe(0);
    expect(existsSync(folder)).toBe(false);
  },
);

it('the demo keeps a data folder that was named', { timeout: 240_000 }, async () => {
  const demo = await spawnRibtrail(['demo', '--prefixes', '100']);
  await loaded(demo);
  expect(await demo.stop()).toBe(0);
  expect(existsSync(`${demo.env.RIBTRAIL_DATA_DIR}/postgres/PG_VERSION`)).toBe(true);
});
