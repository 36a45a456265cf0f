import { Option } from 'commander';
import { integer } from '../common/settings/values.js';
import { momentTerm, pastTerm } from '../database/queries/moment.js';
import { readTerm } from './filter-options.js';

export type SearchOptions = Partial<Record<'at' | 'from' | 'to' | 'limit', string>>;

export function timeOption(name: 'at' | 'from' | 'to', meaning: string): Option {
  const forms = name === 'to' ? '' : ': "2026-03-17 03:12" (UTC unless a zone follows), "2h ago", or epoch seconds';
  return new Option(`--${name} <TIME>`, meaning + forms);
}

export function readTime(name: 'at' | 'from' | 'to', options: SearchOptions): string | undefined {
  return readTerm(`--${name}`, (name === 'to' ? momentTerm : pastTerm).optional(), options[name]);
}

export const limitOption = (): Option => new Option('--limit <N>', 'stop after this many');

export function readLimit({ limit }: SearchOptions): number | undefined {
  return readTerm('--limit', integer(1, 1e12).optional(), limit);
}
