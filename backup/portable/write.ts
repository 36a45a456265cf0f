import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { onlyRow, type Client, type Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { Checksum } from '../checksum.js';
import { COPY_SETTINGS, copyOut, END_OF_ROWS } from '../copy-text.js';
import { writeWhole } from '../files.js';
import { FORMAT_VERSION, qualified, selectAll, SIGNATURE, type Header, type StoredTable } from './format.js';

/** Backs up plain storage, of any version of the schema, as of one moment. Returns the file's size. */
export async function writePortable(database: Database, file: string, signal: AbortSignal): Promise<number> {
  const tables = await database.query<StoredTable>(sqlFile('backup/tables'));
  // Dropping a partition ignores snapshots, so the locks come before the first query, which takes ours.
  const begin = `begin isolation level repeatable read read only; ${COPY_SETTINGS};
    lock table ribtrail_store.migration, ${tables.map(qualified).join(', ')} in access share mode`;
  return database.transaction(async (client) => {
    const gzip = createGzip({ level: 2, chunkSize: 2 ** 18 });
    const text = backupText(client, await readHeader(client));
    // A failure reaches the writer through the stream.
    pipeline(text, gzip, { signal }).catch(() => undefined);
    return writeWhole(file, gzip).finally(() => gzip.destroy());
  }, begin);
}

async function* backupText(client: Client, header: Header): AsyncGenerator<Buffer | string> {
  yield `${SIGNATURE} ${FORMAT_VERSION}\n${JSON.stringify(header)}\n`;
  for (const table of header.tables) {
    const checksum = new Checksum();
    for await (const chunk of copyOut(client, selectAll(table))) {
      checksum.add(chunk);
      yield chunk;
    }
    yield `${END_OF_ROWS}${JSON.stringify(checksum.contents)}\n`;
  }
}

async function readHeader(client: Client): Promise<Header> {
  const { rows } = await client.query<{ takenAt: Date; migrations: number[]; days: Date[] }>(`
    select statement_timestamp() as "takenAt",
      array(select version from ribtrail_store.migration order by 1) as migrations,
      array(select distinct day from ribtrail_store.history_part order by 1) as days`);
  const { takenAt, migrations, days } = onlyRow(rows);
  // Sequences know no snapshots. Read after ours was taken, they are past every value in it.
  const sequences: Header['sequences'] = [];
  for (const sequence of (await client.query<{ key: string; name: string }>(sqlFile('backup/sequences'))).rows) {
    const query = `select last_value as value, is_called as called from ${qualified(sequence)}`;
    const state = onlyRow((await client.query<{ value: string; called: boolean }>(query)).rows);
    sequences.push({ key: sequence.key, ...state });
  }
  const { rows: tables } = await client.query<StoredTable>(sqlFile('backup/tables'));
  return { takenAt: takenAt.toISOString(), migrations, days: days.map((day) => day.toISOString()), sequences, tables };
}
