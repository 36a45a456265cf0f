import { OperatorError } from '../../common/errors.js';
import { decodeTextStream } from '../../common/text.js';
import { EntryError, Snapshot } from '../vrp.js';
import { CsvReader } from './csv.js';
import { JsonReader } from './json.js';

/** Both methods throw EntryErrors. */
export interface FormatReader {
  /** The line that it has come to; 0 for a fault of the whole. */
  readonly line: number;
  push(text: string): void;
  end(): void;
}

/** Reads a validator's export, whose format is told by content. One bad entry fails the whole. */
export async function readExport(name: string, chunks: AsyncIterable<Uint8Array>): Promise<Snapshot> {
  const snapshot = new Snapshot();
  let reader: FormatReader | undefined;
  let blankLines = 0;
  try {
    for await (const text of decodeTextStream(chunks)) {
      if (reader === undefined) {
        const [first] = text.trimStart();
        if (first === undefined) {
          blankLines += text.split('\n').length - 1;
          continue;
        }
        if (first === '<') throw new EntryError('this is a web page or XML');
        reader = first === '{' || first === '[' ? new JsonReader(snapshot) : new CsvReader(snapshot);
      }
      reader.push(text);
    }
    reader?.end();
    return snapshot;
  } catch (error) {
    if (!(error instanceof EntryError)) throw error;
    const place = reader?.line ? `${name}, line ${blankLines + reader.line}` : name;
    throw new OperatorError(`${place}: ${error.message}. Give a validator's whole JSON or CSV export.`);
  }
}
