import type { Client } from '../database.js';
import type { RouteFilter } from './route-filter.js';
import { namedQuery } from './rows.js';

export interface Table {
  table_id: number;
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

/** The tables in which a route could match, by ascending id. */
export async function findTables(client: Client, filter: RouteFilter): Promise<Table[]> {
  const prefix = filter.prefix ?? filter.within;
  const ipVersion = prefix && (prefix.includes(':') ? 6 : 4);
  const values = [filter.router, filter.peer, filter.rib, filter.family, ipVersion, filter.rd !== undefined];
  return (await namedQuery(client, 'find-tables', values)).rows as unknown as Table[];
}

export function doubtAbout(tables: readonly Table[]): Doubt {
  const doubtful = tables.filter(({ state }) => state !== 'live');
  const counts: Doubt['by_state'] = {};
  for (const { state } of doubtful) counts[state] = (counts[state] ?? 0) + 1;
  return { count: doubtful.length, by_state: counts, examples: doubtful.slice(0, EXAMPLES) };
}
