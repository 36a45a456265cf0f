import type { Command } from 'commander';
import { migrate } from './migrate.js';

/** In the order of the help. */
// prettier-ignore
export const COMMANDS: Command[] = [
  migrate,
];
