import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder, type Need } from './suites.js';

export const BGPDUMP: Need = {
  name: 'bgpdump',
  obstacle: spawnSync('bgpdump').error && 'bgpdump is not installed (Debian: apt-get install bgpdump).',
};

/** The lines of `bgpdump -m` for a file, or for these bytes. */
export function bgpdump(input: string | Uint8Array, ...options: string[]): string[] {
  const file = typeof input === 'string' ? input : join(scratchFolder(), 'dump.mrt');
  if (typeof input !== 'string') writeFileSync(file, input);
  const output = execFileSync('bgpdump', ['-q', '-m', ...options, file], { encoding: 'utf8', maxBuffer: 2 ** 30 });
  return output.split('\n').slice(0, -1);
}
