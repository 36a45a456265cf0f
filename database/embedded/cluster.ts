import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { OperatorError } from '../../common/errors.js';
import { writePrivateFile } from '../../common/private-file.js';
import { handOver, spawnOn, type Account } from './account.js';

export const SUPERUSER = 'ribtrail';
const DRAFT_PREFIX = 'postgres.draft-';

/** Creates the cluster unless it exists, and returns its password. A cluster appears whole or not at all. */
export async function ensureCluster(cluster: string, initdb: string, account: Account, log: Logger): Promise<string> {
  const dataDir = dirname(cluster);
  const passwordFile = join(dataDir, 'database-password');
  removeDrafts(dataDir);
  if (!existsSync(cluster)) {
    log.info(`Creating the embedded database in ${cluster}`);
    const password = randomBytes(24).toString('hex');
    writePrivateFile(passwordFile, password);
    const draft = mkdtempSync(join(dataDir, DRAFT_PREFIX));
    try {
      writePrivateFile(join(draft, 'password'), password);
      handOver(draft, account);
      await runInitdb(initdb, draft, account);
      renameSync(join(draft, 'data'), cluster);
    } finally {
      removeDrafts(dataDir);
    }
  }
  if (!existsSync(passwordFile)) {
    throw new OperatorError(
      `The embedded database's password file ${passwordFile} is missing. Put it back, or set RIBTRAIL_DATA_DIR to a new folder.`,
    );
  }
  handOver(cluster, account);
  return readFileSync(passwordFile, 'utf8').trim();
}

async function runInitdb(initdb: string, draft: string, account: Account): Promise<void> {
  const child = spawnOn(draft, account, initdb, (folder) => [
    `--pgdata=${folder}/data`,
    `--pwfile=${folder}/password`,
    `--username=${SUPERUSER}`,
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    '--locale=C',
    '--locale-provider=builtin',
    '--builtin-locale=C.UTF-8',
    '--no-instructions',
  ]);
  let complaints = '';
  child.stderr?.on('data', (chunk: Buffer) => (complaints += chunk.toString()));
  const [status] = (await once(child, 'close')) as [number | null];
  if (status !== 0) {
    const cause = complaints.trim().replaceAll(/\s+/g, ' ') || 'initdb was killed';
    throw new OperatorError(`Cannot create the embedded database: ${cause}. Mend that, or set DATABASE_URL.`);
  }
}

function removeDrafts(dataDir: string): void {
  for (const entry of readdirSync(dataDir).filter((name) => name.startsWith(DRAFT_PREFIX))) {
    try {
      rmSync(join(dataDir, entry), { recursive: true, force: true });
    } catch {
      // The initdb of a killed run is still writing there. It ends by itself, and a later start removes the rest.
    }
  }
}
