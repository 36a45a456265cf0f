import { z } from 'zod';
import { parsePrefix } from '../../protocol/address.js';
import { prefixTerm } from './route-filter.js';
import type { Row } from './rows.js';

/** A route's primary key, with `path` in hex. */
export const routeKey = z.object({
  table: z.int32(),
  prefix: prefixTerm,
  path: z.string().regex(/^([\da-f]{2})*$/),
});

export type RouteKey = z.output<typeof routeKey>;

export function keyOf(route: Row): RouteKey {
  const path = (route.path_key as string).slice('\\x'.length);
  return { table: route.table_id as number, prefix: route.prefix as string, path };
}

/** Text that sorts as PostgreSQL sorts the keys. */
export function sortable({ table, prefix, path }: RouteKey): string {
  const { address, length } = parsePrefix(prefix);
  const digits = (value: number): string => value.toString(16).padStart(8, '0');
  return digits(table) + digits(address.length) + Buffer.from(address).toString('hex') + digits(length) + path;
}

/** A key's fields as a query's values, such as `$first_table`. */
export function keyValues(role: 'first' | 'end', key: object = {}): object {
  return Object.fromEntries(Object.entries(key).map(([field, value]) => [`${role}_${field}`, value]));
}
