import { z } from 'zod';
import { formatMicros } from '../../common/time.js';
import { onlyRow, type Client } from '../database.js';
import { compose, readChunks, readRows, type Query } from './composed-query.js';
import { microsAt, momentTerm } from './moment.js';
import type { RouteFilter } from './route-filter.js';
import { keyOf, keyValues, routeKey } from './route-key.js';
import type { Row, Rows } from './rows.js';
import type { Search } from './search.js';
import { earlier, keptSpan, later, noticeAbout, requireOrder, type Span } from './span.js';
import { findTablesDuring } from './tables.js';

export interface HistoryQuestion extends RouteFilter, Partial<Span> {
  /** Every prefix that covers it. */
  address?: string;
  change?: string;
  order: 'newest' | 'oldest';
}

/** A place in history. `skip` counts the rows of this very key that lie before it. */
export const changeKey = routeKey.extend({ time: momentTerm, skip: z.int32().min(0) });

export type ChangeKey = z.output<typeof changeKey>;

const HOUR = 3600e6;
const FIRST_WINDOW = 2e6;
const WINDOW_GROWTH = 8;

/** Rows of `ribtrail.route_history` by time. The span is cut to the history that is kept. */
export async function searchHistory(client: Client, question: HistoryQuestion): Promise<Search<ChangeKey>> {
  const { address, prefix } = question;
  const byPrefix = (address ?? prefix) !== undefined;
  const kept = await keptSpan(client, question.to);
  const to = earlier(kept.to, question.to);
  const wanted = question.from ?? (byPrefix ? undefined : formatMicros(microsAt(to) - HOUR));
  const from = later(earlier(kept.from, to), wanted);
  requireOrder({ from, to: question.to ?? later(from, to) });

  const newest = question.order === 'newest';
  const prefixes = address && (await coveringPrefixes(client, address));
  const query = (span: Span, limit?: number, first?: ChangeKey): Query =>
    compose(
      'history-page',
      { ...question, ...span, prefixes, limit, skip: first?.skip, ...keyValues('first', first) },
      newest ? { order: 'desc', onwards: '<=' } : { order: 'asc', onwards: '>=' },
    );
  return {
    tables: await findTablesDuring(client, question, { from, to }),
    moments: { from, to },
    notice: await noticeAbout(client, question.from ?? question.to),
    async page(limit, first) {
      const rest = newest ? { from, to: earlier(to, first?.time) } : { from: later(from, first?.time), to };
      const found: Rows = { columns: [], rows: [] };
      let key = first;
      for (const span of byPrefix ? [rest] : widening(rest, newest)) {
        const { columns, rows } = await readRows(client, query(span, limit + 1 - found.rows.length, key));
        found.columns = columns;
        found.rows.push(...rows);
        if (found.rows.length > limit) break;
        key = undefined;
      }
      const next = found.rows.length > limit ? keyAfter(found.rows, first) : undefined;
      return { ...found, rows: found.rows.slice(0, limit), next: next && { ...next, skip: next.skip - 1 } };
    },
    all: (limit) => readChunks(client, query({ from, to }, Number.isFinite(limit) ? limit : undefined)),
  };
}

/** The place just after these rows, which began at `first`. */
export function keyAfter(rows: readonly Row[], first?: ChangeKey): ChangeKey | undefined {
  const last = rows.at(-1);
  if (last === undefined) return first;
  const placeOf = (row: Row): Omit<ChangeKey, 'skip'> => ({ ...keyOf(row), time: row.time as string });
  const place = placeOf(last);
  const isThere = ({ time, table, prefix, path }: typeof place): boolean =>
    time === place.time && table === place.table && prefix === place.prefix && path === place.path;
  const repeats = rows.length - 1 - rows.findLastIndex((row) => !isThere(placeOf(row)));
  return { ...place, skip: repeats + (first !== undefined && isThere(first) ? first.skip : 0) };
}

/** History has no index in time order. Ever longer parts of a span find a page without sorting the whole of it. */
function* widening({ from, to }: Span, fromEnd: boolean): Generator<Span> {
  let [low, high] = [microsAt(from), microsAt(to)];
  for (let width = FIRST_WINDOW; low <= high; width *= WINDOW_GROWTH) {
    const [first, last] = fromEnd ? [Math.max(low, high - width), high] : [low, Math.min(high, low + width)];
    yield { from: formatMicros(first), to: formatMicros(last) };
    [low, high] = fromEnd ? [low, first - 1] : [last + 1, high];
  }
}

async function coveringPrefixes(client: Client, address: string): Promise<string[]> {
  const query = 'select ribtrail_store.covering_prefixes($1)::text[] as prefixes';
  return onlyRow((await client.query<{ prefixes: string[] }>(query, [address])).rows).prefixes;
}
