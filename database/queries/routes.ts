import { z } from 'zod';
import type { Client } from '../database.js';
import { prefixTerm, type RouteFilter } from './route-filter.js';
import { namedQuery, type Row, type Rows } from './rows.js';
import type { Table } from './tables.js';

/** A route's primary key, with `path` in hex. */
export const routeKey = z.object({
  table: z.int32(),
  prefix: prefixTerm,
  path: z.string().regex(/^([\da-f]{2})*$/),
});

export type RouteKey = z.output<typeof routeKey>;

export interface RoutePage extends Rows {
  /** The first route that did not fit. */
  next: RouteKey | undefined;
}

const FIRST_KEY: RouteKey = { table: 0, prefix: '0.0.0.0/0', path: '' };
const STREAM_PAGE = 2000;

/** Rows of `ribtrail.routes` in primary key order, starting at `from`. */
export async function routePage(
  client: Client,
  tables: readonly Table[],
  filter: RouteFilter,
  limit: number,
  from = FIRST_KEY,
): Promise<RoutePage> {
  const ids = tables.map(({ table_id }) => table_id).filter((id) => id >= from.table);
  const page = await namedQuery(client, 'route-page', [
    ...[ids, from.table, from.prefix, Buffer.from(from.path, 'hex'), limit + 1],
    ...[filter.rd, filter.prefix, filter.within, filter.origin_as, filter.community],
  ]);
  page.rows.forEach(spellPrefix);
  const extra = page.rows.length > limit ? page.rows.pop() : undefined;
  return { ...page, next: extra && keyOf(extra) };
}

export async function* streamRoutes(
  client: Client,
  tables: readonly Table[],
  filter: RouteFilter,
  limit = Infinity,
): AsyncGenerator<RoutePage> {
  let left = limit;
  let from: RouteKey | undefined = FIRST_KEY;
  while (from !== undefined && left > 0) {
    const page: RoutePage = await routePage(client, tables, filter, Math.min(left, STREAM_PAGE), from);
    left -= page.rows.length;
    from = page.next;
    yield page;
  }
}

/** The longest match in each table, and in a VPN table for each RD, with all of its paths. */
export async function lookUp(client: Client, tables: readonly Table[], target: string, rd?: string): Promise<Rows> {
  const result = await namedQuery(client, 'lookup', [target, tables.map(({ table_id }) => table_id), rd]);
  result.rows.forEach(spellPrefix);
  return result;
}

/** PostgreSQL leaves the length off a host route. */
function spellPrefix(route: Row): void {
  const prefix = route.prefix as string;
  if (!prefix.includes('/')) route.prefix = `${prefix}/${prefix.includes(':') ? 128 : 32}`;
}

function keyOf(route: Row): RouteKey {
  const path = (route.path_key as string).slice('\\x'.length);
  return { table: route.table_id as number, prefix: route.prefix as string, path };
}
