import { chmodSync, chownSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../../common/package-root.js';
import { freePort } from '../harness/ports.js';
import { Daemon, run } from '../harness/processes.js';
import { findInstallation, serverAccount } from '../harness/services/timescale.js';
import { scratchFolder } from '../harness/suites.js';
import { relocate } from './compose.js';

const DEBIAN_ROOT = '/usr/lib/postgresql';
const withTimescale = await findInstallation();
export const BIN =
  withTimescale ??
  (existsSync(DEBIAN_ROOT) ? readdirSync(DEBIAN_ROOT) : [])
    .map((version) => join(DEBIAN_ROOT, version, 'bin'))
    .findLast((bin) => existsSync(join(bin, 'initdb')));

export const POSTGRES = {
  name: 'deploy',
  obstacle: BIN ? undefined : 'PostgreSQL with psql is missing: apt-get install postgresql.',
};

/** The installed PostgreSQL, taken through the steps of the image's entry point with the service's own settings. */
export async function startPostgres(service, certificate?) {
  const folder = scratchFolder();
  const [data, files, tls] = ['data', 'files', 'tls'].map((name) => join(folder, name));
  const account = await serverAccount();
  const port = await freePort();
  cpSync(packagePath('deploy/postgres'), files, { recursive: true });
  const ident = readFileSync(join(files, 'pg_ident.conf'), 'utf8');
  const systemUser = account ? 'nobody' : userInfo().username;
  writeFileSync(join(files, 'pg_ident.conf'), ident.replaceAll(/^(container +)postgres/gm, `$1${systemUser}`));
  mkdirSync(tls);
  writeFileSync(join(tls, 'server.pem'), certificate?.cert ?? '');
  writeFileSync(join(tls, 'server.key'), certificate?.key ?? '');
  chmodSync(join(tls, 'server.key'), 0o600);
  writeFileSync(join(folder, 'password'), service.environment.POSTGRES_PASSWORD);
  if (account) for (const path of [folder, join(tls, 'server.key')]) chownSync(path, account.uid, account.gid);

  const env = { ...service.environment, PATH: BIN, LC_ALL: 'C', PGHOST: folder, PGPORT: String(port), PGDATA: data };
  const options = { ...account, cwd: folder, env };
  const places = {
    '/etc/ribtrail-postgres': files,
    './deploy/postgres': files,
    '/etc/ribtrail-tls': tls,
    '=5432': `=${port}`,
  };
  /** As `docker exec` would. */
  const exec = (...command) => run(command[0], relocate(command.slice(1), places), options);

  await exec('initdb', '-N', '-U', 'postgres', '--pwfile=password', ...env.POSTGRES_INITDB_ARGS.split(' '));
  const preload = withTimescale ? ['--shared_preload_libraries=timescaledb', '--timescaledb.telemetry_level=off'] : [];
  const command = [...relocate(service.command, places), '-h', '127.0.0.1', '-k', folder, '-F', ...preload];
  const start = async () => {
    const server = new Daemon('PostgreSQL', command, { ...options, orphanSignal: 'QUIT' });
    await server.waitFor('its health check', () => exec(...service.healthcheck.test.slice(1)).catch(() => false));
    return server;
  };
  const first = await start();
  for (const mount of service.volumes.filter((one) => one.includes('initdb.d'))) {
    await exec('psql', '-v', 'ON_ERROR_STOP=1', '-U', 'postgres', '-f', mount.split(':')[0]);
  }
  await first.stop('SIGINT');
  const server = await start();
  return { port, folder, exec, stop: () => server.stop('SIGQUIT') };
}
