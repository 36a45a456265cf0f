import { Option } from 'commander';
import type { Format } from '../../database/queries/formats.js';

export interface FormatOptions {
  format: Format;
}

export function formatOptions(...more: string[]): Option[] {
  return [
    new Option('--format <FORMAT>', 'how to print').choices(['table', 'json', 'csv', ...more]).default('table'),
    new Option('--json', 'the same as --format json').implies({ format: 'json' }).conflicts('csv'),
    new Option('--csv', 'the same as --format csv').implies({ format: 'csv' }),
  ];
}
