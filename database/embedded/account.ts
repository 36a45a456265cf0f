// PostgreSQL refuses to run as root, so root runs it under an account that exists everywhere.
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { closeSync, existsSync, lchownSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describeError, OperatorError } from '../../common/errors.js';

/** Undefined stands for this process's own account. */
export type Account = { uid: number; gid: number } | undefined;

const NOBODY = 65534;

export function chooseAccount(cluster: string): Account {
  if (process.getuid?.() !== 0) return undefined;
  // A cluster that a user made stays theirs when root starts it.
  const owner = statSync(cluster, { throwIfNoEntry: false });
  if (owner !== undefined && owner.uid !== 0) return { uid: owner.uid, gid: owner.gid };
  const idOfNobody = (flag: string): number =>
    Number(spawnSync('id', [flag, 'nobody'], { encoding: 'utf8' }).stdout) || NOBODY;
  return { uid: idOfNobody('-u'), gid: idOfNobody('-g') };
}

/** Gives a folder that ribtrail made, with its content, to the account. */
export function handOver(folder: string, account: Account): void {
  if (account === undefined || statSync(folder).uid === account.uid) return;
  try {
    for (const entry of [...readdirSync(folder, { recursive: true, encoding: 'utf8' }), '.']) {
      lchownSync(join(folder, entry), account.uid, account.gid);
    }
  } catch (error) {
    throw new OperatorError(
      `PostgreSQL cannot run as root, and ${folder} cannot be given to another account: ${describeError(error)}. ` +
        'Run ribtrail as an ordinary user, or set DATABASE_URL.',
      { cause: error },
    );
  }
}

/**
 * Runs a program in its own process group, out of reach of the terminal's Ctrl-C. `args` is given the path by which
 * the program reaches `folder`: for another account that is an inherited descriptor, which passes over closed parents
 * such as /root.
 */
export function spawnOn(
  folder: string,
  account: Account,
  program: string,
  args: (folder: string) => string[],
): ChildProcess {
  const path = account !== undefined && existsSync('/proc/self/fd') ? '/proc/self/fd/3' : folder;
  const descriptor = openSync(folder, 'r');
  try {
    return spawn(program, args(path), {
      ...account,
      cwd: '/',
      detached: true,
      // The user's PG* variables and secrets are none of the server's business.
      env: { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' },
      stdio: ['ignore', 'ignore', 'pipe', descriptor],
    });
  } finally {
    closeSync(descriptor);
  }
}
