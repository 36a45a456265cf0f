import { printable } from '../../common/text.js';
import { FORMATS, type Format } from '../../database/queries/formats.js';
import type { Rows } from '../../database/queries/rows.js';

/** Waits for the reader, and rejects with EPIPE when it has gone. */
export function print(text: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));
}

export async function printRows(format: Format, chunks: AsyncIterable<Rows> | Iterable<Rows>): Promise<void> {
  for await (const text of FORMATS[format](chunks)) await print(text);
}

/** A remark for the person, kept out of the data on stdout. */
export function note(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
