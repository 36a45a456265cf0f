import type { Format } from '../../database/queries/formats.js';
import type { Rows } from '../../database/queries/rows.js';
import { doubtAbout, type Table } from '../../database/queries/tables.js';
import { note, printRows } from './print.js';

/** What a terminal has room for. JSON and CSV have every column. */
// prettier-ignore
const TABLE_COLUMNS = [
  'router', 'peer_address', 'peer_distinguisher', 'rib', 'family', 'table_state', 'rd', 'prefix', 'path_id', 'labels',
  'next_hop', 'med', 'local_pref', 'rpki', 'since', 'malformed', 'as_path', 'communities',
];

/** Prints routes, with a warning first if any of the searched tables is not live. */
export async function printRoutes(
  format: Format,
  tables: readonly Table[],
  chunks: AsyncIterable<Rows> | Iterable<Rows>,
): Promise<void> {
  warnOfDoubt(tables);
  let count = 0;
  async function* shown(): AsyncGenerator<Rows> {
    const used = new Set<string>();
    for await (const { columns, rows } of chunks) {
      count += rows.length;
      if (format !== 'table') yield { columns, rows };
      else if (rows.length > 0) {
        for (const name of TABLE_COLUMNS) if (rows.some((row) => row[name] !== null)) used.add(name);
        if (tables.every(({ peer_distinguisher }) => peer_distinguisher === '0:0')) used.delete('peer_distinguisher');
        yield { columns: TABLE_COLUMNS.filter((name) => used.has(name)), rows };
      }
    }
  }
  await printRows(format, shown());
  if (tables.length === 0) note('No table could hold such a route. "ribtrail status" lists the routers.');
  else if (count === 0) note(`No route matches in ${tables.length} ${tables.length === 1 ? 'table' : 'tables'}.`);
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
