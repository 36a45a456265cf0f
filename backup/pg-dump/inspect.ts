import { resolve } from 'node:path';
import { OperatorError } from '../../common/errors.js';
import { migrationsMatching } from '../../database/migrate.js';
import { damaged, type TableContents } from '../backup-file.js';
import { contentsOf } from '../checksum.js';
import { CopyTextReader } from '../copy-text.js';
import { outputOf, ProgramError, textOf } from './programs.js';

export interface Archive {
  path: string;
  takenAt: string;
  /** The lines of its table of contents. */
  entries: string[];
  /** The role that owned ribtrail's tables. */
  owner: string;
  timescaleVersion: string | undefined;
  /** Names and columns are SQL, as pg_restore spells them. */
  tables: (TableContents & { columns: string })[];
}

const MIGRATIONS = 'ribtrail_store.migration';
const INSTALLATION = 'ribtrail_store.installation';
const TIMESCALE_METADATA = '_timescaledb_catalog.metadata';
/** TimescaleDB rewrites parts of its own catalogue during a restore. Chunks are compared like any table. */
const TIMESCALE_CATALOGUE = /^_timescaledb_(catalog\.|config\.|internal\.bgw_)/;

/** Reads a custom-format dump to its end. Its rows are compressed, and so checked by zlib's sums. */
export async function inspectArchive(file: string, signal: AbortSignal): Promise<Archive> {
  try {
    return await inspect(resolve(file), signal);
  } catch (error) {
    if (error instanceof ProgramError && error.message.includes('unsupported version')) {
      throw new OperatorError(`${file} was made by a newer pg_dump. Install the PostgreSQL client of that version.`);
    }
    const explained = signal.aborted || (error instanceof OperatorError && !(error instanceof ProgramError));
    throw explained ? error : damaged(file, error);
  }
}

async function inspect(path: string, signal: AbortSignal): Promise<Archive> {
  const listing = await textOf(outputOf('pg_restore', ['--list', path], { signal }));
  const owner = / TABLE DATA ribtrail_store migration (.*)$/m.exec(listing)?.[1];
  if (owner === undefined) {
    throw new OperatorError(`${path} is a dump of some other database than ribtrail's. Use pg_restore for it.`);
  }

  const reader = new CopyTextReader(outputOf('pg_restore', ['--data-only', '--file=-', path], { signal }));
  const tables: Archive['tables'] = [];
  const small = new Map<string, string[][]>();
  for (let line = await reader.line(); line !== undefined; line = await reader.line()) {
    const [, table, columns = ''] = /^COPY (.+?) (?:\((.*)\))? FROM stdin;$/.exec(line) ?? [];
    if (table === undefined) continue;
    const text = [MIGRATIONS, INSTALLATION, TIMESCALE_METADATA].includes(table) && (await textOf(reader.rows()));
    if (text !== false) small.set(table, fieldsOf(text));
    const contents = await contentsOf(text === false ? reader.rows() : [Buffer.from(text)]);
    if (!TIMESCALE_CATALOGUE.test(table)) tables.push({ table, columns, ...contents });
  }

  const kind = small.get(INSTALLATION)?.[0]?.[1] === 'timescale' ? 'timescale' : 'plain';
  const versions = (small.get(MIGRATIONS) ?? []).map(([version]) => Number(version));
  migrationsMatching(kind, versions);
  const timescaleVersion = small.get(TIMESCALE_METADATA)?.find(([key]) => key === 'timescaledb_version')?.[1];
  if (kind === 'timescale' && timescaleVersion === undefined) {
    throw new OperatorError(`${path} lacks TimescaleDB's catalogue. Use a dump of the whole database.`);
  }
  const takenAt = /Archive created at (.*)$/m.exec(listing)?.[1] ?? 'an unknown time';
  return { path, takenAt, entries: listing.split('\n'), owner, timescaleVersion, tables };
}

function fieldsOf(rows: string): string[][] {
  return rows
    .split('\n')
    .slice(0, -1)
    .map((row) => row.split('\t'));
}
