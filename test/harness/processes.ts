import { execFile, spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { waitFor } from './wait.js';

export const run = promisify(execFile);

export function findProgram(name: string, ...otherFolders: string[]): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...otherFolders];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Runs a shell command when this process ends, even by SIGKILL, unless it is cancelled or run before. */
export function ifOrphaned(command: string, ...args: string[]) {
  const watcher = spawn('/bin/sh', ['-c', `read -r _ || { ${command}; }`, 'sh', ...args], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const ended = new Promise((resolve) => watcher.once('exit', resolve));
  watcher.unref();
  (watcher.stdin as Socket).unref().on('error', () => undefined);
  return {
    cancel: () => void watcher.stdin.end('\n'),
    async now() {
      watcher.ref();
      watcher.stdin.end();
      await ended;
    },
  };
}

/** Ends the embedded PostgreSQL of a data folder that a test made, if it is still running then. */
export function guardEmbeddedPostgres(dataDir: string) {
  // A pid file outlives a killed server, so check that the process is still that server.
  const command = 'read -r pid < "$1" && ps -o comm= -p "$pid" | grep -q postgres && kill -s QUIT "$pid"';
  return ifOrphaned(command, join(dataDir, 'postgres/postmaster.pid'));
}

/** A child process that cannot outlive the test run, with its output kept for failure messages. */
export class Daemon {
  output = '';
  /** The exit status, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  readonly #child: ChildProcess;
  #running = true;

  constructor(
    readonly name: string,
    [program, ...args]: string[],
    { orphanSignal = 'KILL', ...options }: SpawnOptions & { orphanSignal?: string } = {},
  ) {
    const child = (this.#child = spawn(program!, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] }));
    const keep = (text: unknown) => (this.output = (this.output + String(text)).slice(-200_000));
    child.stdout.setEncoding('utf8').on('data', keep);
    child.stderr.setEncoding('utf8').on('data', keep);
    const guard = child.pid ? ifOrphaned('kill -s "$1" "$2"', orphanSignal, String(child.pid)) : undefined;
    this.exited = new Promise<number | string>((resolve) => {
      child.once('error', (error) => resolve(keep(error)));
      child.once('exit', (code, signal) => {
        // 'close' brings the last output, but never comes while a grandchild holds the pipes.
        child.once('close', () => resolve(code ?? signal!));
        setTimeout(() => resolve(code ?? signal!), 500).unref();
      });
    }).finally(() => {
      this.#running = false;
      guard?.cancel();
    });
  }

  get pid() {
    return this.#child.pid!;
  }

  get running() {
    return this.#running;
  }

  /** Like `waitFor`, but fails at once, showing the output, if the process ends. */
  async waitFor<Value>(what: string, probe: () => Value | Promise<Value>, timeoutMs?: number) {
    const probeWhileRunning = () => {
      if (!this.#running) throw new Error(`It ended while we waited for ${what}.`);
      return probe();
    };
    try {
      return await waitFor(what, probeWhileRunning, timeoutMs);
    } catch (error) {
      throw new Error(`${this.name}: ${(error as Error).message}\n${this.output.slice(-5000)}`, { cause: error });
    }
  }

  /** Escalates to SIGKILL if the signal has not ended it in time. */
  async stop(signal: NodeJS.Signals = 'SIGTERM', graceMs = 30_000) {
    if (this.#running) this.#child.kill(signal);
    const escalation = setTimeout(() => this.#child.kill('SIGKILL'), graceMs);
    return this.exited.finally(() => clearTimeout(escalation));
  }
}
