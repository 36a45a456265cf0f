import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseEnv } from 'dotenv';
import { parse } from 'yaml';
import { packagePath } from '../../common/package-root.js';
import { findProgram, run } from '../harness/processes.js';
import { scratchFolder } from '../harness/suites.js';

export const TLS_OVERRIDE = 'deploy/compose.database-tls.yml';

export const read = (path) => readFileSync(packagePath(path), 'utf8');

export const installed = (program, debianPackage) => ({
  name: 'deploy',
  obstacle: findProgram(program) ? undefined : `${program} is missing: apt-get install ${debianPackage}.`,
});

/** Runs the secrets script in a stand-in for a checkout, and gives the variables of its .env. */
export async function makeSecrets(folder = scratchFolder()) {
  cpSync(packagePath('scripts/make-secrets.sh'), join(folder, 'scripts/make-secrets.sh'));
  await run(join(folder, 'scripts/make-secrets.sh'), [], { cwd: '/' });
  return parseEnv(readFileSync(join(folder, '.env')));
}

/** The two forms of the Compose specification's interpolation that our files use, innermost first. */
function interpolate(text, variables) {
  const done = text.replace(/\$\{(\w+):([-?])([^${}]*)\}/, (_, name, kind, rest) => {
    if (!variables[name] && kind === '?') throw new Error(`${name}: ${rest}`);
    return variables[name] || rest;
  });
  if (done !== text) return interpolate(done, variables);
  if (text.includes('$')) throw new Error(`Cannot interpolate ${text}`);
  return text;
}

/** docker-compose.yml as Compose would read it, with an override's commands, variables and volumes merged in. */
export function loadCompose(variables, override?) {
  const load = (path) =>
    parse(read(path), (_, value) => (typeof value === 'string' ? interpolate(value, variables) : value), {
      merge: true,
    });
  const model = load('docker-compose.yml');
  for (const [name, more] of Object.entries(override ? load(override).services : {})) {
    const { environment, volumes } = model.services[name];
    Object.assign(model.services[name], more, {
      environment: { ...environment, ...more.environment },
      volumes: [...volumes, ...more.volumes],
    });
  }
  return model;
}

/** Puts this machine's addresses and paths in place of those inside the containers, and changes nothing else. */
export function relocate(value, places) {
  const pattern = new RegExp(
    Object.keys(places)
      .map((place) => place.replaceAll(/[^\w]/g, '\\$&'))
      .join('|'),
    'g',
  );
  return JSON.parse(JSON.stringify(value).replaceAll(pattern, (found) => places[found]));
}

/** The provisioned data sources, as Grafana would read them with this environment. */
export function dataSources(environment) {
  const text = read('grafana/provisioning/datasources/ribtrail.yml');
  return parse(text, (_, value) => (/^\$\w+$/.test(value) ? (environment[value.slice(1)] ?? '') : value)).datasources;
}

export function urlOf({ url, user, jsonData, secureJsonData }) {
  const root = jsonData.sslRootCertFile && `&sslrootcert=${jsonData.sslRootCertFile}`;
  return `postgresql://${user}:${secureJsonData.password}@${url}/${jsonData.database}?sslmode=${jsonData.sslmode}${root}`;
}
