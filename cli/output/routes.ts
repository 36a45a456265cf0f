import type { Client } from '../../database/database.js';
import { cellText, type Format } from '../../database/queries/formats.js';
import { dumpTables } from '../../database/queries/mrt-export.js';
import type { RouteQuestion } from '../../database/queries/routes.js';
import type { Row, Rows } from '../../database/queries/rows.js';
import { allRows, type Moments, type Search } from '../../database/queries/search.js';
import { noticeAbout } from '../../database/queries/span.js';
import { doubtAbout, findTables, type Table } from '../../database/queries/tables.js';
import { note, print, printRows } from './print.js';

/** What a terminal has room for. JSON and CSV have every column. */
// prettier-ignore
const ROUTE_COLUMNS = [
  'router', 'peer_address', 'peer_distinguisher', 'rib', 'family', 'table_state', 'rd', 'prefix', 'path_id', 'labels',
  'next_hop', 'med', 'local_pref', 'rpki', 'aspa', 'since', 'malformed', 'as_path', 'communities',
];

// prettier-ignore
const CHANGE_COLUMNS = [
  'time', 'change', 'router', 'peer_address', 'peer_distinguisher', 'rib', 'family', 'table_state', 'rd', 'prefix',
  'path_id', 'labels', 'next_hop', 'med', 'local_pref', 'rpki', 'cause', 'as_path', 'communities', 'before',
];

const NO_TABLE = 'No table could hold such a route. "ribtrail status" lists the routers.';

const COMPARED = [
  ...['next_hop', 'as_path', 'med', 'local_pref', 'labels'],
  ...['communities', 'extended_communities', 'large_communities'],
];

/** Prints routes or changes, after the moments as they were understood and a warning of tables that were not live. */
export async function printSearch<Key>(
  format: Format,
  subject: 'route' | 'change',
  search: Search<Key>,
  limit?: number,
): Promise<void> {
  const { tables = [], moments = {}, notice } = search;
  if (notice !== undefined) note(notice);
  noteMoments(moments);
  warnOfDoubt(tables);
  const wanted = subject === 'route' ? ROUTE_COLUMNS : CHANGE_COLUMNS;
  let count = 0;
  async function* shown(): AsyncGenerator<Rows> {
    const used = new Set<string>();
    for await (const { columns, rows } of allRows(search, limit)) {
      count += rows.length;
      if (format !== 'table') yield { columns, rows };
      else if (rows.length > 0) {
        if (subject === 'change') for (const row of rows) row.before = whatWasReplaced(row);
        for (const name of wanted) if (rows.some((row) => row[name] !== null)) used.add(name);
        if (tables.every(({ peer_distinguisher }) => peer_distinguisher === '0:0')) used.delete('peer_distinguisher');
        yield { columns: wanted.filter((name) => used.has(name)), rows };
      }
    }
  }
  await printRows(format, shown());
  if (count > 0 || (tables.length === 0 && notice !== undefined)) return;
  if (tables.length === 0) note(NO_TABLE);
  else note(`No ${subject} matches in ${tables.length} ${tables.length === 1 ? 'table' : 'tables'}.`);
}

export async function printMrt(client: Client, question: RouteQuestion): Promise<void> {
  const tables = await findTables(client, question);
  noteMoments(question);
  warnOfDoubt(tables);
  for await (const bytes of dumpTables(client, tables, question)) await print(bytes);
  if (tables.length === 0) note((await noticeAbout(client, question.at)) ?? NO_TABLE);
  if (new Set(tables.map(({ router, rib, peer_distinguisher }) => [router, rib, peer_distinguisher].join())).size > 1) {
    note('The dump has several views, which "bgpdump -m" does not tell apart. --router and --rib choose one.');
  }
}

function whatWasReplaced(change: Row): string | null {
  if (change.change !== 'update' && change.change !== 'changed') return null;
  const previous = (name: string): string => cellText(change[`previous_${name}`]);
  const differing = COMPARED.filter((name) => previous(name) !== cellText(change[name]));
  return differing.map((name) => `${name} ${previous(name) || 'none'}`).join('; ') || 'another attribute';
}

function noteMoments({ at, from, to }: Moments): void {
  if (at !== undefined) note(`At ${at} (UTC).`);
  if (from !== undefined && to !== undefined) note(`From ${from} to ${to} (UTC).`);
}

export function warnOfDoubt(tables: readonly Table[]): void {
  const { count, by_state, examples } = doubtAbout(tables);
  if (count === 0) return;
  const states = Object.entries(by_state).map(([state, number]) => `${number} ${state}`);
  note(`Warning: routes may be missing or out of date. Tables not live: ${states.join(', ')}, of ${tables.length}.`);
  for (const { state, router, peer_address, peer_distinguisher, rib, family } of examples) {
    const instance = peer_distinguisher === '0:0' ? '' : ` in ${peer_distinguisher}`;
    note(`  ${state}: ${router}, peer ${peer_address}${instance}, ${rib}, ${family}`);
  }
  if (count > examples.length) note(`  and ${count - examples.length} more`);
}
