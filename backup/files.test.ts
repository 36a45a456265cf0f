import { readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../test/harness/suites.js';
import { newestBackup, prune, writeWhole } from './files.js';

it('names a file only when it is whole, and keeps it private throughout', async () => {
  const folder = join(scratchFolder(), 'new');
  const listing = () => readdirSync(folder).map((name) => `${name} ${statSync(join(folder, name)).mode.toString(8)}`);
  async function* chunks(fails) {
    yield Buffer.from('rows');
    expect(listing()).toEqual([expect.stringMatching(/\.partial 100600$/)]);
    if (fails) throw new Error('the database went away');
  }
  await expect(writeWhole(join(folder, 'b'), chunks(true))).rejects.toThrow('went away');
  expect(listing()).toEqual([]);
  expect(await writeWhole(join(folder, 'b'), chunks(false))).toBe(4);
  expect(listing()).toEqual(['b 100600']);
});

it('prunes only its own expired files, and never the newest', async () => {
  const folder = scratchFolder();
  const kept = ['openbmp-20200101-000000.dump', 'ribtrail-20200103-000000.backup', 'ribtrail-keep.backup'];
  const expired = ['ribtrail-20200101-000000.dump', 'ribtrail-20200102-000000.backup.0123abcd.partial'];
  for (const name of [...kept, ...expired]) {
    writeFileSync(join(folder, name), '');
    utimesSync(join(folder, name), 0, 0);
  }
  const recent = ['ribtrail-20200102-000000.backup', 'ribtrail-20200104-000000.backup.0123abcd.partial'];
  for (const name of recent) writeFileSync(join(folder, name), '');
  expect(await prune(folder, 86_400_000, join(folder, kept[1]))).toBe(1);
  expect(readdirSync(folder).sort()).toEqual([...kept, ...recent].sort());
  expect(await newestBackup(folder)).toBe(join(folder, kept[1]));
});
