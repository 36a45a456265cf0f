// Queries that share their conditions. In the file, `{{name}}` is sql/queries/parts/NAME.sql and `$name` a value.
import type { Client } from '../database.js';
import { sqlFile } from '../sql-files.js';
import { EXACT_TYPES, type Row, type Rows } from './rows.js';
import { CHUNK_ROWS } from './search.js';

export interface Query {
  text: string;
  values: unknown[];
}

/** A value that is not given is null. `parts` are SQL, so never anything that a user typed. */
export function compose(name: string, values: object, parts: Record<string, string> = {}): Query {
  const expand = (file: string): string =>
    sqlFile(`queries/${file}`)
      .replaceAll(/^--.*\n/gm, '')
      .replaceAll(/\{\{([\w-]+)\}\}/g, (_, part: string) => parts[part] ?? expand(`parts/${part}`));
  const names: string[] = [];
  const text = expand(name).replaceAll(/\$([a-z_]+)/g, (_, value: string) => {
    if (!names.includes(value)) names.push(value);
    return `$${names.indexOf(value) + 1}`;
  });
  return { text, values: names.map((value) => (values as Record<string, unknown>)[value]) };
}

export async function readRows(client: Client, query: Query): Promise<Rows> {
  const { fields, rows } = await client.query<Row>({ ...query, types: EXACT_TYPES });
  rows.forEach(spellPrefix);
  return { columns: fields.map((field) => field.name), rows };
}

let cursors = 0;

/** Returns the statement that fetches the next chunk. The cursor lasts as long as the transaction. */
export async function openCursor(client: Client, { text, values }: Query): Promise<string> {
  const cursor = `chunks_${++cursors}`;
  // A plan that is quick to start would read a large result by many small probes.
  await client.query('set local cursor_tuple_fraction = 1');
  await client.query(`declare ${cursor} no scroll cursor for ${text}`, values);
  return `fetch ${CHUNK_ROWS} from ${cursor}`;
}

/** Runs the query once, and holds one chunk at a time. Even an empty result gives a chunk. */
export async function* readChunks(client: Client, query: Query): AsyncGenerator<Rows, void> {
  const text = await openCursor(client, query);
  for (let full = true; full;) {
    const chunk = await readRows(client, { text, values: [] });
    full = chunk.rows.length === CHUNK_ROWS;
    yield chunk;
  }
}

/** PostgreSQL leaves the length off a host route. */
export function spellPrefix(row: Row): void {
  const { prefix } = row;
  if (typeof prefix === 'string' && !prefix.includes('/')) row.prefix = `${prefix}/${prefix.includes(':') ? 128 : 32}`;
}
