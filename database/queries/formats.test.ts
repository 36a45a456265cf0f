import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { FORMATS } from './formats.js';

const render = (format, ...chunks) =>
  text(FORMATS[format](chunks.map((values) => ({ columns: ['a'], rows: values.map((a) => ({ a })) }))));

it.each([
  ['=1+1', "'=1+1"],
  [' @x', "' @x"],
  ['-1+1', "'-1+1"],
  ['x;=1', `"x;'=1"`],
  ['\t=1', '\\u0009=1'],
  ['say "a,b"', '"say ""a,b"""'],
  [-1, '-1'],
  [['1:2', '3:4'], '1:2 3:4'],
  [null, ''],
])('writes %j in CSV as %s', async (value, cell) => expect(await render('csv', [value])).toBe(`a\n${cell}\n`));

it.each(Object.keys(FORMATS))('lets no control character into %s', async (format) => {
  const output = await render(format, ['a\x1b[2J\x9b\x7f\u202eb']);
  expect(output).toContain('a\\u001b[2J\\u009b\\u007f\\u202eb');
});

it('joins chunks into one result', async () => {
  expect(JSON.parse(await render('json', [], [1], [], ['\x9b']))).toEqual([{ a: 1 }, { a: '\x9b' }]);
  expect(JSON.parse(await render('json', []))).toEqual([]);
  expect(await render('csv', [1], [2])).toBe('a\n1\n2\n');
  expect(await render('table', [1], [2])).toBe('a\n1\n2\n');
});
