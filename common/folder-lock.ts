// A lock is a listening Unix socket in the folder. The kernel ends it with its process, so it survives neither kill -9
// nor a reboot, and unlike a process ID it means the same in every container that shares the folder.
import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, errorCode, OperatorError } from './errors.js';

export interface FolderLock {
  release(): void;
}

/** Creates the data folder if need be, and takes its lock of that name. */
export async function lockFolder(folder: string, name: string): Promise<FolderLock> {
  let holder: string | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // Two that arrive together see each other and both step back, so try more than once.
    for (let attempt = 0; attempt < 4; attempt++) {
      const own = `${name}.${process.pid}.${randomBytes(4).toString('hex')}.lock`;
      const lock = await listenIn(folder, own);
      const others = lockFiles(folder, name).filter((file) => file !== own);
      holder = await firstListening(folder, others);
      if (holder === undefined) {
        for (const file of others) rmSync(join(folder, file), { force: true });
        return lock;
      }
      lock.release();
      await sleep(randomInt(10, 80));
    }
  } catch (error) {
    throw new OperatorError(
      `Cannot use the data folder ${folder}: ${describeError(error)}. Set RIBTRAIL_DATA_DIR to a folder that you may write to.`,
      { cause: error },
    );
  }
  throw new OperatorError(
    `Another ribtrail (process ${holder?.split('.')[1] ?? '?'}) is using the data folder ${folder}. ` +
      'Stop it, or set RIBTRAIL_DATA_DIR to another folder.',
  );
}

export async function isFolderLocked(folder: string, name: string): Promise<boolean> {
  return existsSync(folder) && (await firstListening(folder, lockFiles(folder, name))) !== undefined;
}

function lockFiles(folder: string, name: string): string[] {
  return readdirSync(folder).filter((file) => file.startsWith(`${name}.`) && file.endsWith('.lock'));
}

async function listenIn(folder: string, file: string): Promise<FolderLock> {
  const server = createServer((socket) => socket.destroy()).unref();
  await withShortPath(folder, (short) => once(server.listen(join(short, file)), 'listening'));
  return {
    release() {
      rmSync(join(folder, file), { force: true });
      server.close();
    },
  };
}

async function firstListening(folder: string, files: string[]): Promise<string | undefined> {
  for (const file of files) {
    try {
      await withShortPath(folder, async (short) => {
        const socket = connect(join(short, file));
        await once(socket, 'connect').finally(() => socket.destroy());
      });
      return file;
    } catch (error) {
      if (!['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(errorCode(error) ?? '')) return file;
    }
  }
  return undefined;
}

/** A socket's path may have only about 100 bytes. */
async function withShortPath<Result>(folder: string, work: (short: string) => Promise<Result>): Promise<Result> {
  if (process.platform === 'linux') {
    const descriptor = openSync(folder, 'r');
    return work(`/proc/self/fd/${descriptor}`).finally(() => closeSync(descriptor));
  }
  const link = `/tmp/ribtrail-${randomBytes(6).toString('hex')}`;
  symlinkSync(resolve(folder), link);
  return work(link).finally(() => rmSync(link));
}
