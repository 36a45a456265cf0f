import { renameSync, rmSync, writeFileSync } from 'node:fs';

/** Writes a file that only its owner can read, and that a reader finds whole or not at all. */
export function writePrivateFile(path: string, text: string): void {
  const partial = `${path}.partial`;
  rmSync(partial, { force: true });
  writeFileSync(partial, text, { mode: 0o600, flag: 'wx', flush: true });
  renameSync(partial, path);
}
