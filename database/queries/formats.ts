// Rows as text. No cell can steer a terminal or run in a spreadsheet, whatever a router put in it.
import { printable } from '../../common/text.js';
import type { Row, Rows, Value } from './rows.js';

type Chunks = AsyncIterable<Rows> | Iterable<Rows>;

export const FORMATS = { table: asTable, json: asJson, csv: asCsv };

export type Format = keyof typeof FORMATS;

/** A list of words is joined by spaces, as routers show communities. */
export function cellText(value: Value | undefined): string {
  if (value === null || value === undefined) return '';
  if (typeof value !== 'object') return printable(String(value));
  const isWord = (item: Value): boolean => typeof item === 'number' || (typeof item === 'string' && /^\S+$/.test(item));
  return printable(Array.isArray(value) && value.every(isWord) ? value.map(cellText).join(' ') : JSON.stringify(value));
}

/** One array of row objects, a row to a line. */
async function* asJson(chunks: Chunks): AsyncGenerator<string> {
  let empty = true;
  for await (const { rows } of chunks) {
    if (rows.length === 0) continue;
    yield (empty ? '[\n' : ',\n') + rows.map((row) => printable(JSON.stringify(row))).join(',\n');
    empty = false;
  }
  yield empty ? '[]\n' : '\n]\n';
}

/** RFC 4180, with plain line ends. */
async function* asCsv(chunks: Chunks): AsyncGenerator<string> {
  const line = (values: (Value | undefined)[]): string => `${values.map(csvCell).join(',')}\n`;
  let header: string | undefined;
  for await (const { columns, rows } of chunks) {
    if (header !== line(columns)) yield (header = line(columns));
    yield rows.map((row) => line(columns.map((name) => row[name]))).join('');
  }
}

function csvCell(value: Value | undefined): string {
  if (value === null) return '';
  if (typeof value === 'number') return String(value);
  if (typeof value === 'string' && /^\w[\w .:/-]*$/.test(value)) return value;
  // An apostrophe keeps a formula text. Spreadsheets of many countries start a new cell at a semicolon.
  const text = cellText(value).replaceAll(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One very long cell pushes its own line out rather than widening every line. */
const MAX_COLUMN_WIDTH = 60;

/** Aligned columns, which widen if a later chunk needs it. */
async function* asTable(chunks: Chunks): AsyncGenerator<string> {
  let header: string | undefined;
  let widths: number[] = [];
  for await (const { columns, rows } of chunks) {
    const lines = rows.map((row: Row) => columns.map((name) => cellText(row[name])));
    if (header !== columns.join()) {
      if (header !== undefined) yield '\n';
      header = columns.join();
      widths = [];
      lines.unshift(columns.map(printable));
    }
    for (const cells of lines) {
      widths = cells.map(({ length }, index) => Math.max(widths[index] ?? 0, Math.min(length, MAX_COLUMN_WIDTH)));
    }
    const align = (cells: string[]): string => cells.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join('  ');
    yield lines.map((cells) => `${align(cells).trimEnd()}\n`).join('');
  }
}
