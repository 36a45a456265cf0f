import type { Client } from '../database.js';
import { compose, readRows } from './composed-query.js';
import type { RouteFilter } from './route-filter.js';
import type { Span } from './span.js';

export interface Table {
  table_id: number;
  peer_id: number;
  router: string;
  peer_address: string;
  peer_distinguisher: string;
  rib: string;
  family: string;
  state: 'loading' | 'live' | 'stale' | 'incomplete';
}

/** The searched tables that are not live. They put even an empty answer in doubt. */
export interface Doubt {
  count: number;
  by_state: Partial<Record<Table['state'], number>>;
  examples: Table[];
}

const EXAMPLES = 5;

/** The tables in which a route could match, now or at a moment, by ascending id. */
export async function findTables(client: Client, filter: RouteFilter & { at?: string }): Promise<Table[]> {
  const tables = filter.at === undefined ? 'ribtrail.tables' : 'ribtrail.tables_at($at)';
  return (await readRows(client, compose('find-tables', filter, { tables }))).rows as unknown as Table[];
}

/** Those that existed at any time of a span, each in its worst state. */
export async function findTablesDuring(client: Client, filter: RouteFilter, span: Span): Promise<Table[]> {
  return (await readRows(client, compose('find-tables-during', { ...filter, ...span }))).rows as unknown as Table[];
}

export function doubtAbout(tables: readonly Table[]): Doubt {
  const doubtful = tables.filter(({ state }) => state !== 'live');
  const counts: Doubt['by_state'] = {};
  for (const { state } of doubtful) counts[state] = (counts[state] ?? 0) + 1;
  return { count: doubtful.length, by_state: counts, examples: doubtful.slice(0, EXAMPLES) };
}
