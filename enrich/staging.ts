import { copyWritten, CopyRows } from '../database/binary-copy.js';
import type { Client } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import type { Prefix } from '../protocol/address.js';
import type { Cell, Sink, Target } from './targets.js';

const COPY_BYTES = 1 << 20;
const MAX_TEXT_LENGTH = 2000;

/** Collects an import in temporary tables, outside any transaction, so that a slow source holds nothing up. */
export class Staging implements Sink {
  /** Rows added, by the targets' nouns. */
  readonly counts: Record<string, number> = {};
  added = 0;
  skipped = 0;
  firstFault: string | undefined;
  openEnded = false;
  readonly #rows = new Map<Target, CopyRows>();

  constructor(
    private readonly client: Client,
    private readonly signal: AbortSignal,
  ) {}

  async open(target: Target): Promise<void> {
    const name = `staged_${target.table}`;
    const columns = Object.entries(target.columns).map((column) => column.join(' '));
    await this.client.query(`create temporary table ${name} (${columns.join(', ')})`);
    this.#rows.set(target, new CopyRows(name, Object.keys(target.columns)));
    this.counts[target.noun] = 0;
  }

  add(target: Target, row: Record<string, Cell>): void {
    const rows = this.#rows.get(target);
    if (rows === undefined) throw new Error(`${target.noun} are not being imported`);
    rows.row();
    for (const column of rows.columns) write(rows, target.columns[column], row[column]);
    this.counts[target.noun] = (this.counts[target.noun] ?? 0) + 1;
    this.added++;
  }

  skip(fault: string): void {
    this.skipped++;
    this.firstFault ??= fault;
  }

  noteOpenEnd(): void {
    this.openEnded = true;
  }

  async drain(leastBytes = COPY_BYTES): Promise<void> {
    this.signal.throwIfAborted();
    for (const rows of this.#rows.values()) if (rows.length >= leastBytes) await copyWritten(this.client, rows);
  }

  /** Call it inside a transaction. */
  async replaceTargets(): Promise<void> {
    await this.drain(1);
    for (const [{ table, scope, key }, { table: staged, columns }] of this.#rows) {
      const parts = { table: `ribtrail_store.${table}`, scope, key, staged, columns: columns.join(', ') };
      const fill = (_: string, name: string): string => parts[name as keyof typeof parts];
      await this.client.query(sqlFile('enrich/replace-rows').replaceAll(/\{\{(\w+)\}\}/g, fill));
    }
  }

  async close(): Promise<void> {
    for (const { table } of this.#rows.values()) await this.client.query(`drop table ${table}`);
  }
}

const float = Buffer.alloc(8);

function write(rows: CopyRows, type: Target['columns'][string] | undefined, cell: Cell): void {
  if (cell === undefined || cell === null || cell === '') return rows.null();
  switch (type) {
    case 'int4':
      return rows.int4(cell as number);
    case 'int8':
      return rows.int8(cell as number);
    case 'float8':
      float.writeDoubleBE(cell as number);
      return rows.bytes(float);
    case 'bool':
      return rows.bool(cell as boolean);
    case 'inet': {
      const { address, length } = cell as Prefix;
      return rows.prefix(address, 0, length, address.length);
    }
    default:
      // PostgreSQL stores no NUL.
      return rows.text((cell as string).slice(0, MAX_TEXT_LENGTH).replaceAll('\0', '\ufffd'));
  }
}
