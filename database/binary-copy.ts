import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { BinaryValues } from './binary-values.js';
import type { Client } from './database.js';

const HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const TRAILER = Buffer.from([0xff, 0xff]);
const CHUNK_BYTES = 128 * 1024;

/** Rows for one table: call `row`, then write a value for each column. */
export class CopyRows extends BinaryValues {
  constructor(
    readonly table: string,
    readonly columns: readonly string[],
  ) {
    super();
  }

  row(): void {
    const at = this.reserve(2);
    this.view.setInt16(at, this.columns.length);
  }

  take(): Buffer {
    const chunk = Buffer.from(this.buffer.subarray(0, this.length));
    this.length = 0;
    return chunk;
  }
}

/**
 * Copies the rows that `encode` writes for each item. They are sent as they are written, so the server works on one
 * chunk while the next is encoded. Nothing is sent if there is no row. `meanwhile` runs once all rows are on their way,
 * while the server catches up.
 */
export async function copyIn<Item>(
  client: Client,
  rows: CopyRows,
  items: Iterable<Item>,
  encode: (item: Item) => void,
  meanwhile?: () => void,
): Promise<void> {
  function* encodeAll(): Generator<Buffer, undefined> {
    for (const item of items) {
      encode(item);
      if (rows.length >= CHUNK_BYTES) yield rows.take();
    }
    if (rows.length > 0) yield rows.take();
  }
  const chunks = encodeAll();
  const first = chunks.next().value;
  if (first === undefined) return;
  const statement = `copy ${rows.table} (${rows.columns.join(', ')}) from stdin (format binary)`;
  await pipeline(
    async function* () {
      yield Buffer.concat([HEADER, first]);
      yield* chunks;
      yield TRAILER;
      if (meanwhile === undefined) return;
      await nextTurn();
      meanwhile();
    },
    client.query(copyFrom(statement)),
  );
}

/** Copies rows that are already written. */
export function copyWritten(client: Client, rows: CopyRows): Promise<void> {
  return copyIn(client, rows, [], () => undefined);
}
