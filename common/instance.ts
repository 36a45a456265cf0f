// How tools find a running ribtrail through its data folder.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describeError, errorCode, OperatorError } from './errors.js';
import { isFolderLocked, lockFolder } from './folder-lock.js';
import { writePrivateFile } from './private-file.js';

export interface Instance {
  pid: number;
  databaseUrl: string;
  /** `HOST:PORT` at which this host reaches it. A process without a collector has no `bmp`. */
  bmp?: string;
  http: string;
}

export interface DataFolderClaim {
  publish(instance: Omit<Instance, 'pid'>): void;
  release(): void;
}

const LOCK = 'instance';
const FILE = 'instance.json';

export async function claimDataFolder(dataDir: string): Promise<DataFolderClaim> {
  const lock = await lockFolder(dataDir, LOCK);
  const path = join(dataDir, FILE);
  rmSync(path, { force: true });
  return {
    publish: (instance) => writePrivateFile(path, JSON.stringify({ pid: process.pid, ...instance })),
    release() {
      rmSync(path, { force: true });
      lock.release();
    },
  };
}

/** Undefined unless one is running there and has finished starting. */
export async function findInstance(dataDir: string): Promise<Instance | undefined> {
  try {
    if (!(await isFolderLocked(dataDir, LOCK))) return undefined;
    return JSON.parse(readFileSync(join(dataDir, FILE), 'utf8')) as Instance;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw new OperatorError(
      `Cannot read the data folder ${dataDir}: ${describeError(error)}. Run this as the user who started ribtrail.`,
      { cause: error },
    );
  }
}
