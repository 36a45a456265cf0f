import { expect, it } from 'vitest';
import { parseBytes, spellBytes, spellDuration } from './quantities.js';

it.each([
  ['500MB', 524_288_000],
  ['1.5 TiB', 1_649_267_441_664],
  ['2g', 2_147_483_648],
  ...['500', '0GB', '-1GB', '1,5TB', '80%', '1e3GB', '99999999TB', ''].map((typed) => [typed, undefined]),
])('reads the size "%s"', (typed, bytes) => expect(parseBytes(typed)).toBe(bytes));

it('spells sizes and lengths of time', () => {
  expect([1000, 1536, 214_748_364_800].map(spellBytes)).toEqual(['1000 B', '1.5 kB', '200 GB']);
  expect([86_400_000, 5_184_000_000, 129_600_000].map(spellDuration)).toEqual(['1 day', '60 days', '36 hours']);
});
