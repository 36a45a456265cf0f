import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { from as copyFrom } from 'pg-copy-streams';
import { OperatorError } from '../../common/errors.js';
import type { Client } from '../../database/database.js';
import { applyMigrations, lockMigrations, migrationsMatching } from '../../database/migrate.js';
import { sqlFile } from '../../database/sql-files.js';
import { damaged, requireSame, type BackupFile, type TableContents } from '../backup-file.js';
import { contentsOf, sameContents, type Contents } from '../checksum.js';
import { COPY_SETTINGS, copyOut, CopyTextReader } from '../copy-text.js';
import { requireEmpty } from '../target.js';
import {
  columnList,
  contentsSchema,
  FORMAT_VERSION,
  headerSchema,
  qualified,
  selectAll,
  SIGNATURE,
  type Header,
  type StoredTable,
} from './format.js';

export async function openPortable(file: string, signal: AbortSignal): Promise<BackupFile> {
  const { header, tables } = await scan(file, signal, (_, rows) => contentsOf(rows)).catch((error: unknown) => {
    throw error instanceof OperatorError || signal.aborted ? error : damaged(file, error);
  });
  const hadMigration = migrationsMatching('plain', header.migrations);

  return {
    takenAt: header.takenAt,
    tables,
    // One transaction, so that a restore that fails or is killed leaves the database empty.
    load: (database, options) =>
      database.transaction(async (client) => {
        await lockMigrations(client);
        await requireEmpty(client);
        await applyMigrations(client, hadMigration);
        await loadRows(client, file, header, options.signal);
        for (const table of options.compare ? tables : []) {
          options.signal.throwIfAborted();
          requireSame(table, await contentsOf(copyOut(client, selectAll(table))));
        }
        await applyMigrations(client);
      }, `begin; ${COPY_SETTINGS}`),
  };
}

async function loadRows(client: Client, file: string, header: Header, signal: AbortSignal): Promise<void> {
  await client.query('select ribtrail_store.prepare_history(day) from unnest($1::timestamptz[]) day', [header.days]);
  const { rows: steps } = await client.query<{ before: string; after: string }>(sqlFile('backup/load-steps'));
  for (const { before } of steps) await client.query(before);
  await scan(file, signal, async (table, rows) => {
    // Migrations seed some tables.
    await client.query(`delete from ${qualified(table)}`);
    await pipeline(rows, client.query(copyFrom(`copy ${qualified(table)} (${columnList(table)}) from stdin`)));
    return undefined;
  });
  for (const { after } of steps) await client.query(after);

  for (const sequence of (await client.query<{ key: string; name: string }>(sqlFile('backup/sequences'))).rows) {
    const state = header.sequences.find(({ key }) => key === sequence.key);
    if (state) await client.query('select setval($1, $2, $3)', [qualified(sequence), state.value, state.called]);
  }
}

/** Takes all of a table's rows. Contents that it returns are checked against what the file records. */
type Visitor = (table: StoredTable, rows: AsyncIterable<Buffer>) => Promise<Contents | undefined>;

interface Scanned {
  header: Header;
  tables: (StoredTable & TableContents)[];
}

async function scan(file: string, signal: AbortSignal, visit: Visitor): Promise<Scanned> {
  const text = createGunzip({ chunkSize: 2 ** 18 });
  // A failure reaches the reader through the stream.
  pipeline(createReadStream(file), text, { signal }).catch(() => undefined);
  try {
    const reader = new CopyTextReader(text);
    const json = async (): Promise<unknown> => JSON.parse((await reader.line()) ?? '') as unknown;
    requireKnownFormat(file, (await reader.line()) ?? '');
    const header = headerSchema.parse(await json());
    const tables: Scanned['tables'] = [];
    for (const table of header.tables) {
      const found = await visit(table, reader.rows());
      const recorded = contentsSchema.parse(await json());
      if (found && !sameContents(found, recorded)) throw new Error(`the rows of ${table.name} fail their checksum`);
      tables.push({ ...table, ...recorded, table: table.name });
    }
    // Reading to the end is also what checks gzip's own sum.
    if ((await reader.line()) !== undefined) throw new Error('something follows its last table');
    return { header, tables };
  } finally {
    text.destroy();
  }
}

function requireKnownFormat(file: string, firstLine: string): void {
  if (firstLine === `${SIGNATURE} ${FORMAT_VERSION}`) return;
  throw new OperatorError(
    firstLine.startsWith(SIGNATURE)
      ? `${file} has a newer format than this ribtrail knows. Upgrade ribtrail.`
      : `${file} is damaged, or is no ribtrail backup. If it is a dump that you compressed, unpack it first.`,
  );
}
