import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { nowMicros } from '../common/time.js';
import { CopyRows } from '../database/binary-copy.js';
import type { Database } from '../database/database.js';
import type { TableInput } from './input.js';

const TABLES = `
  create schema floor;
  create table floor.routes (
    rib int4, prefix inet, path int8, attributes int8, since timestamptz, primary key (rib, prefix, path));
  create table floor.attributes (id int8 primary key, value bytea)`;

export type FloorBytes = Map<string, Buffer[]>;

/** The floor's input, as finished COPY data. */
export function prepareFloor({ expected }: TableInput): FloorBytes {
  const routeRows = new CopyRows('floor.routes', ['rib', 'prefix', 'path', 'attributes', 'since']);
  const attributeRows = new CopyRows('floor.attributes', ['id', 'value']);
  const ids = new Map<string, number>();
  const now = nowMicros();
  for (const [wire, block] of [...expected.tables.values()].flatMap((routes) => [...routes])) {
    const key = block.toString('latin1');
    let id = ids.get(key);
    if (id === undefined) {
      ids.set(key, (id = ids.size));
      attributeRows.row();
      attributeRows.int8(id);
      attributeRows.bytes(block);
    }
    const prefix = Buffer.from(wire, 'hex');
    routeRows.row();
    routeRows.int4(1);
    routeRows.prefix(prefix, 1, prefix.readUInt8(0), 4);
    routeRows.int8(0);
    routeRows.int8(id);
    routeRows.timestamp(now);
  }
  return copyData(attributeRows, routeRows);
}

export function copyData(...tables: CopyRows[]): FloorBytes {
  const header = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
  const chunks = (rows: Buffer): Buffer[] =>
    Array.from({ length: Math.ceil(rows.length / 2 ** 18) }, (_, n) => rows.subarray(n * 2 ** 18, (n + 1) * 2 ** 18));
  return new Map(tables.map((rows) => [rows.table, [header, ...chunks(rows.take()), Buffer.from([255, 255])]]));
}

/** Seconds for a bare binary COPY of the table: one connection, one transaction, empty tables, one index each. */
export async function measureFloor(database: Database, bytes: FloorBytes, tables = TABLES): Promise<number> {
  await database.query(tables);
  await database.query('checkpoint');
  const start = performance.now();
  await database.transaction(async (client) => {
    for (const [table, chunks] of bytes) {
      await pipeline(chunks, client.query(copyFrom(`copy ${table} from stdin (format binary)`)));
    }
  });
  const seconds = (performance.now() - start) / 1000;
  await database.query('drop schema floor cascade');
  await database.query('checkpoint');
  return seconds;
}
