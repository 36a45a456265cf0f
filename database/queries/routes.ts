import type { Client } from '../database.js';
import { compose, readChunks, readRows, type Query } from './composed-query.js';
import type { RouteFilter } from './route-filter.js';
import { keyOf, keyValues, sortable, type RouteKey } from './route-key.js';
import type { Row, Rows } from './rows.js';
import { allRows, toPage, type Page, type Search } from './search.js';
import { noticeAbout } from './span.js';
import { findTables, type Table } from './tables.js';

/** Without `at`, it is about now. */
export type RouteQuestion = RouteFilter & { at?: string };

const FIRST_KEY: RouteKey = { table: 0, prefix: '0.0.0.0/0', path: '' };

/** Rows of `ribtrail.routes` or `routes_at` in primary key order. */
export async function searchRoutes(client: Client, question: RouteQuestion): Promise<Search<RouteKey>> {
  const { at } = question;
  const tables = await findTables(client, question);
  const kept: Search<RouteKey> = { tables, page: (limit, from) => keptPage(client, tables, question, limit, from) };
  if (at === undefined) return kept;

  const replaced = (limit?: number, first?: RouteKey, end?: RouteKey): Query =>
    compose('replaced-routes', { ...question, limit, ...keyValues('first', first), ...keyValues('end', end) });
  return {
    tables,
    moments: { at },
    notice: await noticeAbout(client, at),
    async page(limit, from) {
      const { columns, rows, next } = await kept.page(limit, from);
      const others = await readRows(client, replaced(limit + 1, from, next));
      const page = toPage({ columns, rows: inKeyOrder([...rows, ...others.rows]) }, limit, keyOf);
      return { ...page, next: page.next ?? next };
    },
    async *all(limit) {
      let left = limit;
      const others = readChunks(client, replaced(Number.isFinite(limit) ? limit : undefined));
      for await (const { columns, rows } of merge(allRows(kept, limit), others)) {
        yield { columns, rows: rows.slice(0, left) };
        if ((left -= rows.length) <= 0) return;
      }
    },
  };
}

/** Current routes, less those that came after the moment asked about. */
async function keptPage(
  client: Client,
  tables: readonly Table[],
  question: RouteQuestion,
  limit: number,
  from = FIRST_KEY,
): Promise<Page<RouteKey>> {
  const ids = tables.map(({ table_id }) => table_id).filter((id) => id >= from.table);
  const values = { ...question, tables: ids, limit: limit + 1, ...keyValues('first', from) };
  const routes = question.at === undefined ? 'ribtrail.routes' : 'ribtrail_store.routes_kept_since($at)';
  return toPage(await readRows(client, compose('route-page', values, { routes })), limit, keyOf);
}

function inKeyOrder(rows: readonly Row[]): Row[] {
  const keyed = rows.map((row) => ({ row, key: sortable(keyOf(row)) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ row }) => row);
}

/** Joins sources that are each in key order, holding a chunk of each. */
async function* merge(...sources: AsyncIterator<Rows, void>[]): AsyncGenerator<Rows> {
  // The last row read from each source that has not ended; undefined before its first.
  const reached = new Map<AsyncIterator<Rows, void>, Row | undefined>(sources.map((source) => [source, undefined]));
  let columns: string[] = [];
  let held: Row[] = [];
  while (reached.size > 0) {
    for (const [source, last] of reached) {
      if (last !== undefined && held.includes(last)) continue;
      const { done, value } = await source.next();
      if (!done) columns = value.columns;
      if (done || value.rows.length === 0) reached.delete(source);
      else reached.set(source, value.rows.at(-1));
      held = held.concat(value?.rows ?? []);
    }
    held = inKeyOrder(held);
    const settled = Math.min(held.length, ...[...reached.values()].map((last) => held.indexOf(last as Row) + 1));
    yield { columns, rows: held.splice(0, settled) };
  }
}

/** The longest match in each table, and in a VPN table for each RD, with all of its paths. */
export async function searchMatches(
  client: Client,
  question: RouteQuestion & { address: string },
): Promise<Search<number>> {
  const { at } = question;
  const lookup = at === undefined ? 'ribtrail.lookup($address)' : 'ribtrail.lookup($address, $at)';
  const tables = await findTables(client, question);
  const { columns, rows } = await readRows(client, compose('lookup', question, { lookup }));
  return {
    tables,
    moments: { at },
    notice: await noticeAbout(client, at),
    page(limit, from = 0) {
      const end = from + limit;
      return Promise.resolve({ columns, rows: rows.slice(from, end), next: end < rows.length ? end : undefined });
    },
  };
}
