import { z } from 'zod';
import type { Client } from '../database.js';
import { compose, readChunks, readRows, type Query } from './composed-query.js';
import type { RouteFilter } from './route-filter.js';
import { keyOf, keyValues, routeKey } from './route-key.js';
import type { Row, Rows } from './rows.js';
import { toPage, type Search } from './search.js';
import { earlier, keptSpan, later, noticeAbout, requireOrder } from './span.js';
import { findTables, type Table } from './tables.js';

export interface DiffQuestion extends RouteFilter {
  from: string;
  to?: string;
  change?: string;
}

const word = z.string().regex(/^[\w-]+$/);

export const diffKey = routeKey.omit({ table: true }).extend({ peer: z.int32(), rib: word, family: word });

export type DiffKey = z.output<typeof diffKey>;

const GROUP_GROWTH = 8;

/** Rows of `ribtrail.route_diff`, peer by peer. */
export async function searchDiff(client: Client, question: DiffQuestion): Promise<Search<DiffKey>> {
  const { from } = question;
  const kept = await keptSpan(client, from);
  const to = later(from, earlier(kept.to, question.to));
  requireOrder({ from, to: question.to ?? to });

  const tables = new Map<number, Table>();
  for (const at of [from, to]) {
    for (const table of await findTables(client, { ...question, at })) {
      if (table.state !== 'live' || !tables.has(table.table_id)) tables.set(table.table_id, table);
    }
  }
  const peers = [...new Set([...tables.values()].map(({ peer_id }) => peer_id))].sort((a, b) => a - b);
  const query = (limit?: number, group?: number[], first?: DiffKey): Query =>
    compose('diff-page', { ...question, to, limit, peers: group, ...keyValues('first', first) });

  return {
    tables: [...tables.values()],
    moments: { from, to },
    notice: await noticeAbout(client, from),
    // Ever more peers at a time, so that a page need not work out the whole difference.
    async page(limit, first) {
      const left = peers.filter((peer) => peer >= (first?.peer ?? 0));
      const found: Rows = { columns: [], rows: [] };
      let size = question.prefix === undefined ? GROUP_GROWTH : Infinity;
      for (; left.length > 0 && found.rows.length <= limit; size *= GROUP_GROWTH) {
        const wanted = limit + 1 - found.rows.length;
        const { columns, rows } = await readRows(client, query(wanted, left.splice(0, size), first));
        found.columns = columns;
        found.rows.push(...rows);
      }
      return toPage(found, limit, diffKeyOf);
    },
    all: (limit) => readChunks(client, query(Number.isFinite(limit) ? limit : undefined)),
  };
}

function diffKeyOf(row: Row): DiffKey {
  const { prefix, path } = keyOf(row);
  return { peer: row.peer_id as number, rib: row.rib as string, family: row.family as string, prefix, path };
}
