// Ends what an earlier run left behind. A process ID alone proves nothing, since IDs are used again; a process is ours
// only if its command line carries the name of this very folder's cluster.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { errorCode, OperatorError } from '../../common/errors.js';

const PATIENCE_MS = 30_000;

/** Differs between a folder and its copy, and stays the same when the folder is renamed. */
export function identityOf(folder: string): string {
  const { dev, ino } = statSync(folder, { bigint: true });
  return `${dev}-${ino}`;
}

/** PostgreSQL shows its `cluster_name` in the title of each of its processes. */
export function clusterName(cluster: string): string {
  return `ribtrail-${identityOf(cluster)}`;
}

/** The lines of postmaster.pid: the first is the process ID, the eighth the server's state. */
export function readPidFile(cluster: string): string[] {
  return readOrEmpty(join(cluster, 'postmaster.pid')).split('\n');
}

/** The caller holds the folder's lock, so no server on it has a living owner. */
export async function endLeftovers(cluster: string, log: Logger): Promise<void> {
  const name = clusterName(cluster);
  const serverPattern = new RegExp(`/bin/postgres -D .* --cluster_name=${name} `);
  const began = Date.now();
  for (let round = 0; ; round++) {
    const processes = listProcesses();
    const servers = processes.filter(({ command }) => serverPattern.test(command));
    const workers = processes.filter(({ command }) => command.startsWith(`postgres: ${name}: `));
    if (servers.length + workers.length === 0) {
      // PostgreSQL would take any process with the recorded ID for a rival. One started by hand really is.
      const recorded = processes.find(({ pid }) => pid === Number(readPidFile(cluster)[0]))?.command ?? '';
      const startedByHand = /^\S*postgres( |$)/.test(recorded) && !recorded.includes('--cluster_name=ribtrail-');
      if (!startedByHand) rmSync(join(cluster, 'postmaster.pid'), { force: true });
      return;
    }
    const waited = Date.now() - began;
    if (round === 0) log.warn('Stopping PostgreSQL processes that were left running on this data folder');
    if (waited > 2 * PATIENCE_MS) {
      const pids = [...servers, ...workers].map(({ pid }) => pid).join(', ');
      throw new OperatorError(
        `PostgreSQL processes of an earlier run (${pids}) do not stop. End them and start again.`,
      );
    }
    if (waited > PATIENCE_MS || servers.length === 0) {
      for (const { pid } of [...servers, ...workers]) signal(pid, 'SIGKILL');
    } else {
      for (const { pid } of servers) signal(pid, 'SIGINT');
    }
    await sleep(100);
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (errorCode(error) !== 'ESRCH') throw error;
  }
}

function listProcesses(): { pid: number; command: string }[] {
  if (process.platform === 'linux') {
    return readdirSync('/proc')
      .filter((entry) => /^\d+$/.test(entry))
      .map((pid) => ({ pid: Number(pid), command: readOrEmpty(`/proc/${pid}/cmdline`).replaceAll('\0', ' ') }));
  }
  const listing = execFileSync('ps', ['-axww', '-o', 'pid=,command='], { encoding: 'utf8', maxBuffer: Infinity });
  return listing.split('\n').map((line) => ({ pid: parseInt(line, 10), command: line.replace(/^\s*\d+\s+/, '') }));
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
