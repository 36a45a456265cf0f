import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { OperatorError } from '../../common/errors.js';
import { spawnOn, type Account } from './account.js';
import { clusterName, endLeftovers, readPidFile } from './leftovers.js';
import { serverSettings } from './tuning.js';

export interface ServerOptions {
  postgres: string;
  cluster: string;
  account: Account;
  port: number;
  settings: Record<string, string>;
  log: Logger;
  signal: AbortSignal;
}

/** One life of the server process. */
export interface Server {
  /** Resolves with how it ended. */
  readonly ended: Promise<string>;
  stop(): Promise<void>;
}

const SHUTDOWN_MS = 30_000;

/** Resolves once it accepts connections, however long crash recovery takes. */
export async function launchServer(options: ServerOptions): Promise<Server> {
  const { postgres, cluster, account, port, log, signal } = options;
  await endLeftovers(cluster, log);
  const settings = { cluster_name: clusterName(cluster), ...serverSettings(), ...options.settings, port };
  const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  const child = spawnOn(cluster, account, postgres, (folder) => ['-D', folder, ...flags]);

  let complaint: string | undefined;
  if (child.stderr !== null) {
    createInterface(child.stderr).on('line', (line) => {
      // A client that is turned away during recovery gets a FATAL too, which says nothing about the server's end.
      const aboutClient = /^FATAL:\s+the database system is /.test(line);
      if (!aboutClient && /^(FATAL|PANIC):|could not bind/.test(line)) complaint ??= line.replace(/^\w+:\s+/, '');
      const grave = /^PANIC:|terminated by signal|No space left|automatic recovery/.test(line);
      log[grave ? 'warn' : 'debug'](`PostgreSQL: ${line}`);
    });
  }

  // SIGINT is PostgreSQL's fast shutdown, SIGQUIT its immediate one.
  const stopAtExit = (): void => void child.kill('SIGQUIT');
  process.on('exit', stopAtExit);
  let ending: string | undefined;
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', (status, killer) => resolve(killer === null ? `exit status ${status ?? 0}` : `signal ${killer}`));
  }).then((how) => {
    process.off('exit', stopAtExit);
    return (ending = how);
  });
  const stop = async (): Promise<void> => {
    child.kill('SIGINT');
    const impatience = setTimeout(stopAtExit, SHUTDOWN_MS);
    await ended;
    clearTimeout(impatience);
  };

  for (;;) {
    await sleep(20);
    if (signal.aborted) {
      await stop();
      signal.throwIfAborted();
    }
    if (ending !== undefined) {
      throw new OperatorError(
        `The embedded PostgreSQL did not start on ${cluster}: ${complaint ?? ending}. ` +
          'Mend that, or set RIBTRAIL_DATA_DIR to another folder.',
      );
    }
    const lines = readPidFile(cluster);
    if (Number(lines[0]) === child.pid && lines[7]?.trim() === 'ready') return { ended, stop };
  }
}
