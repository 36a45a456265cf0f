import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { isFolderLocked, lockFolder } from './folder-lock.js';

it('gives a lock to only one of several that ask at once, until it is released', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'ribtrail-lock-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const attempts = await Promise.allSettled([1, 2, 3].map(() => lockFolder(folder, 'a')));
  const held = attempts.filter(({ status }) => status === 'fulfilled');
  expect(held).toHaveLength(1);
  expect([await isFolderLocked(folder, 'a'), await isFolderLocked(folder, 'b')]).toEqual([true, false]);
  held[0].value.release();
  expect(await isFolderLocked(folder, 'a')).toBe(false);
});
