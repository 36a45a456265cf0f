import type { Row, Rows } from './rows.js';
import type { Table } from './tables.js';

export interface Page<Key> extends Rows {
  /** The key of the first row that did not fit. */
  next: Key | undefined;
  /** Of a search that stops when its time is up: about how far it has come, from 0 to 1. */
  searched?: number;
}

/** The moments that an answer is about, in ISO 8601. */
export type Moments = Partial<Record<'at' | 'from' | 'to', string>>;

/** A question put to one snapshot. The API reads it a page at a time; exports and the tools read it all. */
export interface Search<Key> {
  /** The tables searched, in their state at the time asked about. */
  tables?: readonly Table[];
  moments?: Moments;
  /** Set if the question reaches back before the start of history. */
  notice?: string | undefined;
  page(limit: number, from?: Key): Promise<Page<Key>>;
  /** For a search that is cheaper in one go than page by page. */
  all?(limit: number): AsyncIterable<Rows>;
}

export const CHUNK_ROWS = 2000;

/** Makes a page of a query that asked for `limit + 1` rows. */
export function toPage<Key>({ columns, rows }: Rows, limit: number, keyOf: (row: Row) => Key): Page<Key> {
  const extra = rows[limit];
  return { columns, rows: rows.slice(0, limit), next: extra && keyOf(extra) };
}

export async function* allRows<Key>(search: Search<Key>, limit = Infinity): AsyncGenerator<Rows, void> {
  if (search.all !== undefined) {
    yield* search.all(limit);
    return;
  }
  let left = limit;
  let from: Key | undefined;
  do {
    const page = await search.page(Math.min(left, CHUNK_ROWS), from);
    left -= page.rows.length;
    from = page.next;
    yield page;
  } while (from !== undefined && left > 0);
}
