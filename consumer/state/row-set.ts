import { formatMicros } from '../../common/time.js';
import type { Client } from '../../database/database.js';

type Fields = Record<string, unknown>;

const toColumn = (field: string): string => field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const toField = (column: string): string => column.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());

function parseMicros(text: string): number {
  const fraction = /\.(\d+)/.exec(text)?.[1] ?? '';
  return Date.parse(text.replace(/\.\d+/, '')) * 1000 + Number(fraction.padEnd(6, '0'));
}

/**
 * Rows of one table held as plain objects, of which those that changed are written back. Fields are the columns in
 * camel case, and a field whose name ends in `At` is a time in microseconds.
 */
export class RowSet<Row extends { readonly id: number | string }> {
  readonly #rows = new Map<Row['id'], { row: Row; saved: Fields | undefined }>();

  /** `foreignColumns` are written by others, without the router's lock. */
  constructor(
    private readonly table: string,
    private readonly foreignColumns: readonly string[] = [],
  ) {}

  get(id: Row['id']): Row | undefined {
    return this.#rows.get(id)?.row;
  }

  all(): Row[] {
    return Array.from(this.#rows.values(), ({ row }) => row);
  }

  /** `condition` is SQL written in this program, about the alias `stored`. */
  async load(client: Client, condition: string, values: unknown[]): Promise<Row[]> {
    const { rows } = await client.query<{ columns: Fields }>(
      `select to_jsonb(stored) as columns from ribtrail_store.${this.table} stored where ${condition}`,
      values,
    );
    return rows.map(({ columns }) => {
      const fields: Fields = {};
      for (const [column, value] of Object.entries(columns)) {
        if (this.foreignColumns.includes(column)) continue;
        fields[toField(column)] = column.endsWith('_at') && typeof value === 'string' ? parseMicros(value) : value;
      }
      const row = fields as Row;
      this.#rows.set(row.id, { row, saved: { ...fields } });
      return row;
    });
  }

  add(row: Row): Row {
    this.#rows.set(row.id, { row, saved: undefined });
    return row;
  }

  forget(row: Row): void {
    this.#rows.delete(row.id);
  }

  /** Updates come first, so that an ended table has made way for its successor. */
  async save(client: Client): Promise<void> {
    const added: Fields[] = [];
    const changed: Fields[] = [];
    const changedFields = new Set<string>();
    for (const entry of this.#rows.values()) {
      const { saved } = entry;
      const fields: Fields = entry.row;
      let differs = saved === undefined;
      for (const field in saved) {
        if (saved[field] === fields[field]) continue;
        changedFields.add(field);
        differs = true;
      }
      if (!differs) continue;
      entry.saved = { ...fields };
      (saved === undefined ? added : changed).push(entry.saved);
    }

    const table = `ribtrail_store.${this.table}`;
    const given = `jsonb_populate_recordset(null::${table}, $1) given`;
    if (changed.length > 0) {
      const assignments = [...changedFields].map(toColumn).map((column) => `${column} = given.${column}`);
      await client.query(
        `update ${table} stored set ${assignments.join(', ')} from ${given}
         where stored.id = given.id and stored.id = any ($2)`,
        [toJson(changed, ['id', ...changedFields]), changed.map(({ id }) => id)],
      );
    }
    if (added[0] !== undefined) {
      const fields = Object.keys(added[0]);
      const columns = fields.map(toColumn).join(', ');
      await client.query(`insert into ${table} (${columns}) select ${columns} from ${given}`, [toJson(added, fields)]);
    }
  }
}

function toJson(rows: Fields[], fields: string[]): string {
  const column = (row: Fields, field: string): [string, unknown] => {
    const value = row[field];
    return [toColumn(field), field.endsWith('At') && typeof value === 'number' ? formatMicros(value) : value];
  };
  return JSON.stringify(rows.map((row) => Object.fromEntries(fields.map((field) => column(row, field)))));
}
