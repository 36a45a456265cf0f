import { OperatorError } from '../../common/errors.js';
import { decodeTextStream } from '../../common/text.js';
import { EntryError, Snapshot } from '../vrp.js';
import { CsvReader, LOOKS_LIKE_PREFIX } from './csv.js';
import { JsonReader } from './json.js';

/** Both methods throw EntryErrors. */
export interface FormatReader {
  /** The line that it has come to; 0 for a fault of the whole. */
  readonly line: number;
  push(text: string): void;
  end(): void;
}

/** A title may come first, and must end within this many characters. */
const HEAD_LENGTH = 512;
const JSON_START = /^[ \t]*(\{\s*["}]|\[\s*[{\]]|[{[]\s*$)/m;

/** Reads a validator's export, whose format is told by content. One bad entry fails the whole. */
export async function readExport(name: string, chunks: AsyncIterable<Uint8Array>): Promise<Snapshot> {
  const snapshot = new Snapshot();
  let reader: FormatReader | undefined;
  let skippedLines = 0;
  let head = '';
  const begin = (): FormatReader => {
    if (head.trimStart().startsWith('<')) throw new EntryError('this is a web page or XML');
    const jsonAt = head.search(JSON_START);
    const title = head.slice(0, Math.max(jsonAt, 0));
    const isJson = jsonAt >= 0 && !LOOKS_LIKE_PREFIX.test(title);
    if (isJson) skippedLines = title.split('\n').length - 1;
    reader = isJson ? new JsonReader(snapshot) : new CsvReader(snapshot);
    reader.push(isJson ? head.slice(jsonAt) : head);
    return reader;
  };
  try {
    for await (const text of decodeTextStream(chunks)) {
      if (reader !== undefined) reader.push(text);
      else if ((head += text).length >= HEAD_LENGTH) begin();
    }
    (reader ?? begin()).end();
    return snapshot;
  } catch (error) {
    if (!(error instanceof EntryError)) throw error;
    const place = reader?.line ? `${name}, line ${skippedLines + reader.line}` : name;
    throw new OperatorError(`${place}: ${error.message}. Give a validator's whole JSON or CSV export.`);
  }
}
