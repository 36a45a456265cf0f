// The package as users get it, installed outside the checkout. Dependencies come from npm's cache where they can.
import { cpSync, existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { packagePath } from '../../common/package-root.js';
import { freePort } from '../harness/ports.js';
import { run } from '../harness/processes.js';
import { Ribtrail } from '../harness/ribtrail.js';
import { AMPLE_TIME, describeNeeding, scratchFolder } from '../harness/suites.js';

const npm = (cwd, ...args) => run('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd });

describe('the installed package', { timeout: 600_000 }, () => {
  let repository;

  // A repository of its own has what is not committed yet, and building there leaves other tests' dist/ alone.
  beforeAll(async () => {
    repository = scratchFolder();
    const { stdout } = await run('git', ['ls-files', '-coz', '--exclude-standard'], { cwd: packagePath() });
    for (const file of stdout.split('\0').filter((path) => path && existsSync(packagePath(path)))) {
      cpSync(packagePath(file), join(repository, file));
    }
    const git = (...args) =>
      run('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd: repository });
    await git('init');
    await git('add', '.');
    await git('commit', '--quiet', '--no-gpg-sign', '--no-verify', '-m', 'Test');
  });

  async function packed() {
    symlinkSync(packagePath('node_modules'), join(repository, 'node_modules'));
    const { stdout } = await npm(repository, 'pack', '--silent');
    return join(repository, stdout.trim().split('\n').at(-1));
  }

  it('from npm pack runs the demo with its console', async () => expectDemo(await packed()));

  describeNeeding([AMPLE_TIME], 'from a git URL', () => {
    it('runs the demo with its console', () => expectDemo(`git+file://${repository}`));
  });

  async function expectDemo(source) {
    const home = scratchFolder();
    writeFileSync(join(home, 'package.json'), '{}');
    await npm(home, 'install', source);
    for (const shipped of [
      'grafana/dashboards/overview.json',
      'deploy/systemd/ribtrail@.service',
      'scripts/pg-backup.sh',
    ]) {
      expect(existsSync(join(home, 'node_modules/ribtrail', shipped)), shipped).toBe(true);
    }

    const env = {
      PATH: process.env.PATH,
      RIBTRAIL_DATA_DIR: join(home, 'data'),
      RIBTRAIL_BMP_LISTEN: `127.0.0.1:${await freePort()}`,
      RIBTRAIL_HTTP_LISTEN: `127.0.0.1:${await freePort()}`,
    };
    const bin = join(home, 'node_modules/.bin/ribtrail');
    expect((await run(bin, ['--version'])).stdout).toMatch(/^\d+\.\d+/);
    const demo = new Ribtrail(bin, ['demo', '--prefixes', '100'], env, home);
    onTestFinished(() => demo.dispose());
    await demo.ready();
    await expect.poll(async () => (await (await demo.get('/api/v1/routes?limit=1')).json()).routes).toHaveLength(1);
    await expect.poll(() => demo.sql(`select from ribtrail.alert_rules where rule = 'peer-down'`)).toHaveLength(1);

    const assets = (await (await demo.get('/')).text()).match(/(?<=(src|href)=")\/[^"]+\.(js|css)/g);
    expect(assets).toContainEqual(expect.stringMatching(/\.js$/));
    for (const asset of assets)
      expect((await demo.get(asset)).headers.get('content-type'), asset).toMatch(/javascript|css/);
    expect(await demo.stop()).toBe(0);
  }
});
