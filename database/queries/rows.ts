// Rows as exact JSON values. The driver's defaults give AS numbers as strings and round times to milliseconds.
import pg from 'pg';
import type { Client, Database } from '../database.js';
import { sqlFile } from '../sql-files.js';

export type Value = null | boolean | number | string | Value[] | { [key: string]: Value };
export type Row = Record<string, Value>;

/** Part of a result. One with no rows still names the columns. */
export interface Rows {
  columns: string[];
  rows: Row[];
}

type Parser = (text: string) => Value;

/** A number if it prints as the same value again, and otherwise the digits as text. */
function exactNumber(text: string): Value {
  const number = Number(text);
  const digits = text.includes('.') ? text.replace(/\.?0+$/, '') : text;
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER && String(number) === digits ? number : text;
}

const finiteNumber: Parser = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);

/** ISO 8601 with six decimals. `infinity` and the like stay as they are. */
function isoTime(text: string): Value {
  const match = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d+))?([+-]\d\d(?::\d\d)?)?$/.exec(text);
  if (match === null) return text;
  const [, date = '', time = '', fraction = '', offset = ''] = match;
  const zone = offset === '+00' ? 'Z' : offset.length === 3 ? `${offset}:00` : offset;
  return `${date}T${time}.${fraction.padEnd(6, '0')}${zone}`;
}

const asText: Parser = (text) => text;
const asJson: Parser = (text) => JSON.parse(text) as Value;

const TEXT_ARRAY: number = 1009;
// eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- the driver's list of types lacks the arrays
const splitArray = pg.types.getTypeParser(TEXT_ARRAY) as Parser;

function arrayOf(parse: Parser): Parser {
  const each = (item: Value): Value =>
    Array.isArray(item) ? item.map(each) : typeof item === 'string' ? parse(item) : item;
  return (text) => each(splitArray(text));
}

/** By type name: its OID, its array's OID, and how to read it. Any other type stays as PostgreSQL spells it. */
const TYPES: Record<string, [number, number, Parser]> = {
  bool: [16, 1000, (text) => text === 't'],
  int2: [21, 1005, Number],
  int4: [23, 1007, Number],
  oid: [26, 1028, Number],
  int8: [20, 1016, exactNumber],
  numeric: [1700, 1231, exactNumber],
  float4: [700, 1021, finiteNumber],
  float8: [701, 1022, finiteNumber],
  timestamp: [1114, 1115, isoTime],
  timestamptz: [1184, 1185, isoTime],
  json: [114, 199, asJson],
  jsonb: [3802, 3807, asJson],
  text: [25, TEXT_ARRAY, asText],
  varchar: [1043, 1015, asText],
  name: [19, 1003, asText],
  inet: [869, 1041, asText],
  cidr: [650, 651, asText],
  bytea: [17, 1001, asText],
  date: [1082, 1182, asText],
  interval: [1186, 1187, asText],
  uuid: [2950, 2951, asText],
};

const PARSERS = new Map<number, Parser>();
for (const [oid, arrayOid, parse] of Object.values(TYPES)) PARSERS.set(oid, parse).set(arrayOid, arrayOf(parse));

export const EXACT_TYPES: pg.CustomTypesConfig = { getTypeParser: (oid: number) => PARSERS.get(oid) ?? asText };

/** Runs `sql/queries/NAME.sql`. */
export async function namedQuery(client: Client, name: string, values: unknown[] = []): Promise<Rows> {
  const { fields, rows } = await client.query<Row>({ text: sqlFile(`queries/${name}`), values, types: EXACT_TYPES });
  return { columns: fields.map((field) => field.name), rows };
}

/** Everything that `work` reads is of one moment. A time limit applies to each statement. */
export function inSnapshot<Result>(
  database: Database,
  work: (client: Client) => Promise<Result>,
  timeLimitMs?: number,
): Promise<Result> {
  const begin = [
    'begin isolation level repeatable read read only',
    "set local timezone = 'UTC'",
    "set local datestyle = 'ISO'",
    "set local bytea_output = 'hex'",
    // A page stops early, but is costed as if it read every table, which would have it compiled each time.
    'set local jit = off',
    // At the default of 4, reading millions of routes looks cheaper than asking each table for one prefix.
    'set local random_page_cost = 1.1',
    ...(timeLimitMs === undefined ? [] : [`set local statement_timeout = ${timeLimitMs}`]),
  ];
  return database.transaction(work, begin.join('; '));
}
