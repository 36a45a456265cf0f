import pg from 'pg';
import type { Client } from '../database.js';
import { EXACT_TYPES, type Row, type Rows, type Value } from './rows.js';

/** Rows, or the end of a statement that returns none, such as `DELETE 3`. */
export type Outcome = Rows | { done: string };

const CHUNK_ROWS = 2000;

const SESSION = `
  select set_config('search_path', 'ribtrail, ' || coalesce(nullif(current_setting('search_path'), ''), 'public'), false);
  set timezone = 'UTC';
  set datestyle = 'ISO'`;

/** Runs a user's statements. The server is held back while the reader is busy, so memory stays bounded. */
export async function* runStatements(client: Client, text: string): AsyncGenerator<Outcome> {
  await client.query(SESSION);
  const socket = (client as unknown as pg.Client).connection.stream;
  const chunks: Rows[] = [];
  const withRows = new Set<unknown>();
  let ending: Error | pg.ResultBuilder[] | undefined;
  let wake = (): void => undefined;

  const query = new pg.Query({ text, rowMode: 'array', types: EXACT_TYPES } as pg.QueryArrayConfig);
  let open: Rows | undefined;
  query.on('row', (values: Value[], result) => {
    if (open === undefined || !withRows.has(result) || open.rows.length === CHUNK_ROWS) {
      if (open !== undefined) chunks.push(open);
      open = { columns: distinctNames(result?.fields ?? []), rows: [] };
      withRows.add(result);
      if (chunks.length > 0) socket.pause();
      wake();
    }
    open.rows.push(Object.fromEntries(open.columns.map((name, index) => [name, values[index]])) as Row);
  });
  const finish = (outcome: Error | pg.ResultBuilder[]): void => {
    if (open !== undefined && Array.isArray(outcome)) chunks.push(open);
    ending = outcome;
    wake();
  };
  query.on('error', finish);
  query.on('end', (results) => finish([results].flat()));
  client.query(query);

  try {
    while (chunks.length > 0 || ending === undefined) {
      const chunk = chunks.shift();
      if (chunk !== undefined) {
        yield chunk;
      } else {
        socket.resume();
        await new Promise<void>((resolve) => (wake = resolve));
      }
    }
  } finally {
    socket.resume();
  }
  if (!Array.isArray(ending)) throw ending;
  for (const { fields, command, rowCount } of ending.filter((result) => !withRows.has(result))) {
    if (fields.length > 0) yield { columns: distinctNames(fields), rows: [] };
    else yield { done: [command, rowCount].join(' ').trim() };
  }
}

/** In an object, the second `count` would hide the first. */
function distinctNames(fields: readonly pg.FieldDef[]): string[] {
  const names = new Set<string>();
  for (const { name } of fields) {
    let distinct = name;
    for (let copy = 2; names.has(distinct); copy++) distinct = `${name}_${copy}`;
    names.add(distinct);
  }
  return [...names];
}
