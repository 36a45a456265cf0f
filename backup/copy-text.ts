// COPY's text format, in which both kinds of backup hold their rows.
import { to as copyTo } from 'pg-copy-streams';
import type { Client } from '../database/database.js';

/** Values are spelled as pg_dump has them spelled, and no limit of the role's cuts a long statement short. */
export const COPY_SETTINGS = `set local timezone = 'UTC'; set local datestyle = 'ISO'; set local intervalstyle = 'postgres';
  set local extra_float_digits = 3; set local bytea_output = 'hex'; set local row_security = off;
  set local statement_timeout = 0; set local lock_timeout = 0; set local idle_in_transaction_session_timeout = 0`;

/** Ends a table's rows. No row can be this, since COPY doubles a backslash. */
export const END_OF_ROWS = '\\.\n';
const END_AFTER_ROW = Buffer.from(`\n${END_OF_ROWS}`);
const MAX_LINE_BYTES = 16 * 2 ** 20;

export function copyOut(client: Client, query: string): AsyncIterable<Buffer> {
  return client.query(copyTo(`copy (${query}) to stdout`));
}

/** Reads a stream of single lines, some of which are followed by a table's rows. */
export class CopyTextReader {
  readonly #chunks: AsyncIterator<Buffer>;
  /** It starts with the line end before what is unread, so that a table without rows ends like any other. */
  #buffer: Buffer = Buffer.from('\n');

  constructor(source: AsyncIterable<Buffer>) {
    this.#chunks = source[Symbol.asyncIterator]();
  }

  /** Undefined at the end. */
  async line(): Promise<string | undefined> {
    for (;;) {
      const end = this.#buffer.indexOf('\n', 1);
      if (end >= 0) {
        const line = this.#buffer.toString('utf8', 1, end);
        this.#buffer = this.#buffer.subarray(end);
        return line;
      }
      if (this.#buffer.length > MAX_LINE_BYTES) throw new Error('a line is too long');
      if (await this.#readMore()) continue;
      if (this.#buffer.length > 1) throw new Error('it ends within a line');
      return undefined;
    }
  }

  async *rows(): AsyncGenerator<Buffer> {
    for (;;) {
      const end = this.#buffer.indexOf(END_AFTER_ROW);
      const last = end >= 0 ? end : Math.max(this.#buffer.length - END_AFTER_ROW.length, 0);
      const rows = this.#buffer.subarray(1, last + 1);
      this.#buffer = this.#buffer.subarray(end >= 0 ? end + END_OF_ROWS.length : last);
      if (rows.length > 0) yield rows;
      if (end >= 0) return;
      if (!(await this.#readMore())) throw new Error('it ends within a table');
    }
  }

  async #readMore(): Promise<boolean> {
    const next = await this.#chunks.next();
    if (next.done === true) return false;
    this.#buffer = Buffer.concat([this.#buffer, next.value]);
    return true;
  }
}
