// `npm start` in a package that was installed with scripts off, under a folder that only its owner may enter.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { connect } from 'node:net';
import { join, relative } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { findInstance } from '../../common/instance.js';
import { packagePath } from '../../common/package-root.js';
import { query } from '../harness/database.js';
import { freePort, isListening } from '../harness/ports.js';
import { Daemon, guardEmbeddedPostgres, run } from '../harness/processes.js';
import { describeNeeding, scratchFolder, useService } from '../harness/suites.js';
import { dump } from './router.js';

const isRoot = process.getuid!() === 0;
const user = isRoot ? { uid: 65534, gid: 65534 } : {};
const ROOT = { name: 'root', obstacle: isRoot ? undefined : 'The tests do not run as root. Run them with sudo.' };
const USER = {
  name: 'user',
  obstacle:
    spawnSync('npm', ['--version'], { ...user, cwd: '/', env: { PATH: process.env.PATH, HOME: '/tmp' } }).status === 0
      ? undefined
      : 'Only root can run this npm. Run the tests as an ordinary user too.',
};

async function install(folder) {
  await useService('build');
  const { stdout } = await run('npm', ['ls', '--omit=dev', '--all', '--parseable'], { cwd: packagePath() }).catch(
    (error) => error, // it also lists them when it has complaints
  );
  const dependencies = stdout.trim().split('\n').slice(1);
  const filter = (path) => !fs.lstatSync(path).isSymbolicLink() && !/\.(map|ts|md|a)$/.test(path);
  for (const path of [...['package.json', 'dist', 'sql'].map((name) => packagePath(name)), ...dependencies]) {
    fs.cpSync(path, join(folder, relative(packagePath(), path)), { recursive: true, filter });
  }
}

let home;
beforeAll(async () => {
  home = scratchFolder();
  await install(join(home, 'ribtrail'));
  fs.chmodSync(home, 0o700);
});

for (const { name, need, account } of [
  { name: 'as root', need: ROOT, account: {} },
  { name: 'as an ordinary user', need: USER, account: user },
]) {
  describeNeeding([need], `npm start ${name}`, () => {
    let dataDir, guard, bmpPort, httpPort;

    beforeAll(async () => {
      // The package stays root's, so this user cannot write to node_modules.
      if (account.uid !== undefined) fs.chownSync(home, account.uid, account.gid);
      dataDir = join(home, `data ${name}`);
      guard = guardEmbeddedPostgres(dataDir);
      [bmpPort, httpPort] = [await freePort(), await freePort()];
    });
    afterAll(() => guard.now());

    function npmStart() {
      const daemon = new Daemon('npm start', ['npm', 'start', '--silent'], {
        ...account,
        cwd: join(home, 'ribtrail'),
        detached: true,
        orphanSignal: 'TERM',
        env: {
          PATH: process.env.PATH,
          HOME: home,
          npm_config_update_notifier: 'false',
          RIBTRAIL_DATA_DIR: dataDir,
          RIBTRAIL_BMP_LISTEN: `127.0.0.1:${bmpPort}`,
          RIBTRAIL_HTTP_LISTEN: `127.0.0.1:${httpPort}`,
        },
      });
      onTestFinished(() => daemon.stop());
      return daemon;
    }

    async function started() {
      const npm = npmStart();
      await npm.waitFor('its banner', () => npm.output.includes('Transport'));
      const { pid, databaseUrl } = (await findInstance(dataDir))!;
      const routes = async () => (await query(databaseUrl, 'select count(*)::int from ribtrail.routes'))[0].count;
      const serverPid = parseInt(fs.readFileSync(join(dataDir, 'postgres/postmaster.pid'), 'utf8'));
      return { npm, pid, routes, serverPid, serverPort: Number(new URL(databaseUrl).port) };
    }

    it('recovers from kill -9 during initdb, says where to point routers, and drains at Ctrl-C', async () => {
      const killed = npmStart();
      const inInitdb = () =>
        fs.existsSync(dataDir) && fs.readdirSync(dataDir).some((entry) => fs.existsSync(join(dataDir, entry, 'data')));
      await killed.waitFor('initdb', inInitdb);
      process.kill(-killed.pid, 'SIGKILL');
      await killed.exited;

      const { npm, serverPort } = await started();
      expect(npm.output).toContain(`127.0.0.1:${bmpPort}`);
      expect(npm.output).toContain(`http://127.0.0.1:${httpPort}/`);
      await new Promise((closed) => connect(bmpPort, '127.0.0.1').resume().once('close', closed).end(dump(20_000)));
      // A terminal signals the whole group, and npm passes the signal on once more.
      process.kill(-npm.pid, 'SIGINT');
      expect(await npm.exited, npm.output).toBe(0);
      expect(await isListening(serverPort)).toBe(false);
      expect(fs.statSync(home).mode & 0o777).toBe(0o700);
    });

    it('kept every route, refuses a second start, and recovers from kill -9 of itself and of both', async () => {
      const first = await started();
      expect(await first.routes()).toBe(20_000);

      const second = npmStart();
      expect(await second.exited).toBe(1);
      expect(second.output).toMatch(/^ribtrail: Another ribtrail \(process \d+\) .* RIBTRAIL_DATA_DIR .*\n$/);

      process.kill(first.pid, 'SIGKILL');
      await first.npm.exited;
      expect(await findInstance(dataDir)).toBeUndefined();
      expect(await isListening(first.serverPort)).toBe(true);
      const afterOrphan = await started();
      expect(await afterOrphan.routes()).toBe(20_000);

      process.kill(afterOrphan.pid, 'SIGKILL');
      process.kill(afterOrphan.serverPid, 'SIGKILL');
      await afterOrphan.npm.exited;
      const last = await started();
      expect(await last.routes()).toBe(20_000);
      expect(await last.npm.stop('SIGTERM')).toBe(0);
      expect(await isListening(last.serverPort)).toBe(false);
    });
  });
}
