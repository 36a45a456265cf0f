// The backup folder, and files that are whole or absent.
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { lstat, mkdir, open, readdir, rename, rm, statfs, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { describeError, errorCode, OperatorError } from '../common/errors.js';

const OWN_BACKUP = /^ribtrail-\d{8}-\d{6}\.(backup|dump)$/;
const OWN_PARTIAL = /^ribtrail-\d{8}-\d{6}\.(backup|dump)\.[0-9a-f]{8}\.partial$/;
const ANY_BACKUP = /^(?:ribtrail|openbmp)-(\d{8}-\d{6})\.(backup|dump)$/;
/** A partial file that has not grown for this long was left by a killed process. */
const ABANDONED_MS = 3_600_000;
const SPACE_CHECK_BYTES = 32 * 2 ** 20;
const MAX_RESERVE_BYTES = 2 ** 30;

export function backupName(extension: string): string {
  const stamp = new Date().toISOString().slice(0, 19).replaceAll(/[-:]/g, '').replace('T', '-');
  return `ribtrail-${stamp}.${extension}`;
}

/** The file is its owner's alone, and gets its name only once all of it is on disk. Returns its size. */
export async function writeWhole(file: string, chunks: AsyncIterable<Buffer>): Promise<number> {
  const folder = dirname(file);
  const partial = `${file}.${randomBytes(4).toString('hex')}.partial`;
  const discard = (): void => rmSync(partial, { force: true });
  const onDisk = <Result>(step: Promise<Result>): Promise<Result> =>
    step.catch((error: unknown) => {
      const remedy = 'Make room, or choose another place with --out or RIBTRAIL_BACKUP_DIR.';
      throw new OperatorError(`Cannot write ${file}: ${describeError(error)}. ${remedy}`, { cause: error });
    });

  await onDisk(mkdir(folder, { recursive: true, mode: 0o700 }));
  const handle = await onDisk(open(partial, 'wx', 0o600));
  process.on('exit', discard);
  try {
    let [bytes, checkedAt] = [0, 0];
    for await (const chunk of chunks) {
      await onDisk(handle.writeFile(chunk));
      bytes += chunk.length;
      if (bytes - checkedAt < SPACE_CHECK_BYTES) continue;
      checkedAt = bytes;
      await onDisk(requireRoom(folder));
    }
    await onDisk(handle.sync());
    await onDisk(rename(partial, file));
    await onDisk(open(folder, 'r').then(syncAndClose));
    return bytes;
  } finally {
    process.off('exit', discard);
    discard();
    await handle.close();
  }
}

/** The database may be on the same disk, and matters more than its backup. */
async function requireRoom(folder: string): Promise<void> {
  const { bavail, blocks, bsize } = await statfs(folder);
  if (bavail * bsize < Math.min(MAX_RESERVE_BYTES, (blocks * bsize) / 20)) throw new Error('the disk is nearly full');
}

function syncAndClose(handle: FileHandle): Promise<void> {
  return handle.sync().finally(() => handle.close());
}

/** Removes expired backups that ribtrail named itself, but never `newest`. Returns how many. */
export async function prune(folder: string, retentionMs: number, newest: string): Promise<number> {
  let removed = 0;
  for (const name of await readdir(folder)) {
    const [path, isBackup] = [join(folder, name), OWN_BACKUP.test(name)];
    if (path === newest || !(isBackup || OWN_PARTIAL.test(name))) continue;
    const stats = await lstat(path).catch(() => undefined);
    if (!stats?.isFile() || Date.now() - stats.mtimeMs <= (isBackup ? retentionMs : ABANDONED_MS)) continue;
    await rm(path, { force: true });
    if (isBackup) removed++;
  }
  return removed;
}

export async function newestBackup(folder: string): Promise<string> {
  const names = await readdir(folder).catch((error: unknown) => {
    if (errorCode(error) === 'ENOENT') return [];
    throw error;
  });
  const stamp = (name: string): string => ANY_BACKUP.exec(name)?.[1] ?? '';
  const [newest] = names.filter(stamp).sort((a, b) => stamp(b).localeCompare(stamp(a)));
  if (newest === undefined) throw new OperatorError(`There is no backup in ${folder}. Name the file.`);
  return join(folder, newest);
}
