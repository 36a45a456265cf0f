import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { contentsOf } from './checksum.js';
import { CopyTextReader } from './copy-text.js';
import { forLibpq, textOf } from './pg-dump/programs.js';

const inPieces = (text: string, size: number) => {
  const bytes = Buffer.from(text);
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) => bytes.subarray(n * size, (n + 1) * size));
};

describe('CopyTextReader', () => {
  const ROWS = 'é\t\\\\.\n\n\\\\.\n';

  it.each([1, 2, 3, 4, 5, 7, 1000])('reads lines and tables in pieces of %i bytes', async (size) => {
    const reader = new CopyTextReader(Readable.from(inPieces(`first\n${ROWS}\\.\nempty\n\\.\n\nlast\n`, size)));
    expect(await reader.line()).toBe('first');
    expect(await textOf(reader.rows())).toBe(ROWS);
    expect(await reader.line()).toBe('empty');
    expect(await textOf(reader.rows())).toBe('');
    expect([await reader.line(), await reader.line(), await reader.line()]).toEqual(['', 'last', undefined]);
  });

  it('refuses a table without an end', async () => {
    await expect(textOf(new CopyTextReader(Readable.from(inPieces(ROWS, 3))).rows())).rejects.toThrow('within a table');
  });
});

describe('the checksum', () => {
  const of = (text: string, size = 1000) => contentsOf(inPieces(text, size));

  it('depends on neither the order of rows nor the pieces', async () => {
    expect(await of('b\t2\na\t1\n', 3)).toEqual({ rows: 2, checksum: (await of('a\t1\nb\t2\n')).checksum });
  });

  it.each(['a\t2\nb\t1\n', 'a\t1\na\t1\n', '1\ta\nb\t2\n'])('tells %j from other rows', async (text) => {
    expect((await of(text)).checksum).not.toBe((await of('a\t1\nb\t2\n')).checksum);
  });
});

it.each([
  ['postgres://u:p%40ss%@db:5432/d', 'postgres://u@db:5432/d', 'p@ss%'],
  ['postgres://u:a@b@db/d?sslmode=no-verify', 'postgres://u@db/d?sslmode=require', 'a@b'],
  ['postgres://db:5432/d?password=x&user=u@site', 'postgres://db:5432/d?user=u@site', 'x'],
  ['postgres:///d?host=/run/postgresql', 'postgres:///d?host=/run/postgresql', undefined],
])('keeps the password of %s off the command line', (url, target, password) => {
  expect(forLibpq(url)).toEqual({ target, password });
});
