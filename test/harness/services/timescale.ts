import { randomBytes } from 'node:crypto';
import { chownSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { freePort } from '../ports.js';
import { Daemon, findProgram, run } from '../processes.js';
import { waitFor } from '../wait.js';
import { hasContainerRuntime, loopbackContainer } from './containers.js';
import type { Service } from './service.js';

const IMAGE = 'timescale/timescaledb:2.30.2-pg17';
const DEBIAN_ROOT = '/usr/lib/postgresql';

const SETTINGS = [
  'shared_preload_libraries=timescaledb',
  'timescaledb.telemetry_level=off',
  'timescaledb.max_background_workers=32',
  'max_worker_processes=48',
  'max_connections=300',
  'max_locks_per_transaction=256',
  'fsync=off',
  'full_page_writes=off',
].flatMap((setting) => ['-c', setting]);

/** TimescaleDB Community, in a container or as a scratch cluster of the installed PostgreSQL. */
export const timescale: Service<{ url: string }> = {
  async obstacle() {
    if ((await hasContainerRuntime()) || (await findInstallation())) return undefined;
    return 'TimescaleDB is missing: start a container runtime, or install PostgreSQL with TimescaleDB Community.';
  },

  async start(folder, onTeardown, overrides = {}) {
    const settings = [...SETTINGS, ...Object.entries(overrides).flatMap(([name, value]) => ['-c', `${name}=${value}`])];
    const port = await freePort();
    const password = randomBytes(12).toString('hex');
    const url = `postgresql://postgres:${password}@127.0.0.1:${port}/postgres`;

    if (await hasContainerRuntime()) {
      const { Wait } = await import('testcontainers');
      const container = await (
        await loopbackContainer(IMAGE, [port])
      )
        .withEnvironment({ POSTGRES_PASSWORD: password, PGPORT: String(port), TIMESCALEDB_TELEMETRY: 'off' })
        .withCommand(['postgres', ...settings])
        .withWaitStrategy(Wait.forListeningPorts())
        .start();
      onTeardown(() => container.stop());
      await waitFor('the TimescaleDB container', () => answers(url));
      return { url };
    }

    const bin = (await findInstallation())!;
    const account = await serverAccount();
    const [data, passwordFile] = [join(folder, 'data'), join(folder, 'password')];
    writeFileSync(passwordFile, password, { mode: 0o600 });
    if (account) for (const path of [folder, passwordFile]) chownSync(path, account.uid, account.gid);
    const options = { ...account, cwd: folder, env: { LC_ALL: 'C' } };
    const initdb = ['-D', data, '-U', 'postgres', '-A', 'scram-sha-256', '--pwfile', passwordFile, '-E', 'UTF8', '-N'];
    await run(join(bin, 'initdb'), initdb, options);
    const server = new Daemon(
      'TimescaleDB',
      [join(bin, 'postgres'), '-D', data, '-h', '127.0.0.1', '-p', String(port), '-k', '', ...settings],
      { ...options, orphanSignal: 'QUIT' },
    );
    onTeardown(() => server.stop('SIGQUIT'));
    await server.waitFor('connections', () => answers(url));
    return { url };
  },
};

/** The program folder of a PostgreSQL that has the Community ("tsl") module. */
export async function findInstallation() {
  const candidates = (existsSync(DEBIAN_ROOT) ? readdirSync(DEBIAN_ROOT).reverse() : []).map((version) => ({
    bin: join(DEBIAN_ROOT, version, 'bin'),
    lib: join(DEBIAN_ROOT, version, 'lib'),
  }));
  const pgConfig = findProgram('pg_config');
  const reported = pgConfig && (await run(pgConfig, ['--bindir', '--pkglibdir']).catch(() => undefined));
  if (reported) {
    const [bin = '', lib = ''] = reported.stdout.split('\n');
    candidates.unshift({ bin, lib });
  }
  const isCommunity = (lib: string) => readdirSync(lib).some((file) => file.startsWith('timescaledb-tsl-'));
  return candidates.find(({ bin, lib }) => existsSync(join(bin, 'initdb')) && existsSync(lib) && isCommunity(lib))?.bin;
}

/** PostgreSQL refuses to run as root. */
export async function serverAccount() {
  if (process.getuid?.() !== 0) return undefined;
  const id = async (flag: string) => Number((await run('id', [flag, 'nobody'])).stdout);
  return { uid: await id('-u'), gid: await id('-g') };
}

async function answers(url: string) {
  const client = new pg.Client(url).on('error', () => undefined);
  return client.connect().then(
    () => client.end().then(() => true),
    () => false,
  );
}
