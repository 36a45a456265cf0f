import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ifOrphaned, run } from '../harness/processes.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { isHealthy, Pipeline } from './pipeline.js';
import { ownPostgres } from './servers.js';

async function mountSmallDisk() {
  const folder = scratchFolder();
  await run('mount', ['-t', 'tmpfs', '-o', 'size=160m,mode=755', 'tmpfs', folder]);
  return { folder, unmount: ifOrphaned('umount -l "$1"', folder).now };
}

const TMPFS = {
  name: 'tmpfs',
  obstacle: await mountSmallDisk().then(
    ({ unmount }) => unmount(),
    () => 'A small disk cannot be mounted: run as root on Linux.',
  ),
};

function fill(file) {
  const descriptor = openSync(file, 'a');
  const block = Buffer.alloc(2 ** 16);
  expect(() => {
    for (let blocks = 0; blocks < 4096; blocks++) writeSync(descriptor, block);
  }).toThrow(/ENOSPC/);
  closeSync(descriptor);
}

describeNeeding([TMPFS], 'a full disk', () => {
  it('fails health and names the cause, and loses nothing once there is room', async () => {
    const { folder, unmount } = await mountSmallDisk();
    onTestFinished(unmount);
    const postgres = await ownPostgres(join(folder, 'data'));
    const pipeline = await Pipeline.start({ url: postgres.url });
    fill(join(folder, 'ballast'));
    pipeline.addRouter({ prefixes: 3000 });
    await expect.poll(() => isHealthy(pipeline.consumer)).toBe(false);
    expect(pipeline.consumer.output).toContain('No space left on device');
    rmSync(join(folder, 'ballast'));
    await pipeline.expectExact();
    expect(await pipeline.column('select reason from ribtrail.set_aside_batches')).toEqual([]);
  });
});
