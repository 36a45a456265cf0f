import type { Client } from '../../database/database.js';
import { namedQuery, type Row, type Value } from '../../database/queries/rows.js';
import { readAddress, readPrefix } from '../../database/queries/typed-input.js';

const MAX_ROUTES = 200;
const MAX_DOUBTS = 10;
const LABEL_WIDTH = 22;

const HELP = [
  '% ribtrail whois',
  '%',
  '% ADDRESS [PEER]         the longest match in each table',
  '% PREFIX/LENGTH [PEER]   exactly that prefix',
  '% help                   this text',
  '%',
  "% PEER is a peer's address or AS number (AS64500), or the start of its address,",
  "% of its AS's name or of its router's name.",
];

type Read = (work: (client: Client) => Promise<string[]>) => Promise<string[]>;

/** The lines that answer one question. Those that are no data start with `%`. */
export async function answer(question: string, read: Read): Promise<string[]> {
  const [target = '', ...words] = question.replaceAll('\0', '\ufffd').trim().split(/\s+/);
  if (/^(help|\?|)$/i.test(target)) return HELP;
  const prefix = readPrefix(target);
  if (prefix === undefined) return [`% Error: "${target}" is no address or prefix. Ask for "help".`];
  const peer = words.join(' ').toLowerCase();

  return read(async (client) => {
    const { rows: tables } = await namedQuery(client, 'whois-tables', [prefix, peer, readAddress(peer)]);
    if (tables.length === 0)
      return [`% No table of that IP version${peer && ` matches "${peer}"`}. Nothing was searched.`];
    const ids = tables.map(({ table_id }) => table_id);
    const { rows } = await namedQuery(client, 'whois-routes', [prefix, target.includes('/'), ids, MAX_ROUTES + 1]);
    const summary =
      rows.length > MAX_ROUTES
        ? `% Only the first ${MAX_ROUTES} routes are shown. Name a peer to see others.`
        : `% Routes found: ${rows.length}. Tables searched: ${tables.length}.`;
    return [...warnings(tables), ...rows.slice(0, MAX_ROUTES).flatMap(describeRoute), summary];
  });
}

function spell(value: Value | undefined): string {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(spell).join(' ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** A table that is not live puts even an empty answer in doubt. */
function warnings(tables: readonly Row[]): string[] {
  const doubtful = tables.filter(({ state }) => state !== 'live');
  if (doubtful.length === 0) return [];
  return [
    `% Warning: routes may be missing or out of date. Tables that are not live: ${doubtful.length}.`,
    ...doubtful.slice(0, MAX_DOUBTS).map(({ state, name }) => `%   ${spell(state)}: ${spell(name)}`),
    '',
  ];
}

/** The query's column names are the labels. */
function describeRoute(route: Row): string[] {
  const filled = Object.entries(route).filter(([, value]) => spell(value) !== '');
  return [...filled.map(([column, value]) => `${column.replaceAll('_', '-')}:`.padEnd(LABEL_WIDTH) + spell(value)), ''];
}
