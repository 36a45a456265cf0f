// Searches that no index can answer read a window at a time, and stop early with a key to go on from.
import type { Client } from '../database.js';
import { namedQuery, type Rows } from './rows.js';
import { toPage, type Page } from './search.js';

const BUDGET_MS = 400;

/** `step` looks at one window. The page is short, or even empty, when time runs out before it is full. */
export async function boundedPage<Key>(
  limit: number,
  from: Key,
  step: (limit: number, from: Key) => Promise<Page<Key>>,
): Promise<Page<Key>> {
  const deadline = performance.now() + BUDGET_MS;
  let page = await step(limit, from);
  while (page.next !== undefined && page.rows.length < limit && performance.now() < deadline) {
    const more = await step(limit - page.rows.length, page.next);
    page = { ...more, rows: page.rows.concat(more.rows) };
  }
  return page;
}

/** A prefix and a path key within one table, as PostgreSQL spells them. */
export type TableKey = [string, string];

export const TABLE_START: TableKey = ['0.0.0.0/0', '\\x'];
const WINDOW_ROUTES = 5000;

/** Runs `query` on the next window of a table. It gets `limit + 1`, the table, the window's two ends, then `values`. */
export async function tableWindow(
  client: Client,
  query: { name: string; table: number; values: unknown[]; keyColumn: string },
  limit: number,
  from: TableKey,
): Promise<Page<TableKey>> {
  const [edge] = (await namedQuery(client, 'console/route-window', [query.table, ...from, WINDOW_ROUTES])).rows;
  const end = edge && ([edge.prefix, edge.path_key] as TableKey);
  const values = [limit + 1, query.table, ...from, end?.[0], end?.[1], ...query.values];
  const found: Rows = await namedQuery(client, query.name, values);
  const page = toPage(found, limit, (row) => [row[query.keyColumn], row.path_key] as TableKey);
  return { ...page, next: page.next ?? end };
}
