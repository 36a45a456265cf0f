import { parse } from 'csv-parse/sync';
import { decodeTextStream } from '../../common/text.js';
import { AddressError, parsePrefix, type Prefix } from '../../protocol/address.js';
import { FormatError, type Sink } from '../targets.js';

const MAX_LINE_LENGTH = 1 << 20;

export const DELIMITERS = [',', ';', '\t', '|'];
export const NOT_UNICODE = 'is not in UTF-8; save the file in that encoding';

/** Calls back with each line and its number, draining the sink as it goes. */
export async function forEachLine(
  chunks: AsyncIterable<Buffer>,
  sink: Sink,
  onLine: (line: string, number: number) => void,
): Promise<void> {
  let rest = '';
  let number = 0;
  for await (const text of decodeTextStream(chunks)) {
    const lines = (rest + text).split('\n');
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) throw new FormatError('has a line of over a megabyte. Give a text file');
    for (const line of lines) onLine(line, ++number);
    await sink.drain();
  }
  if (rest.trim() === '') return;
  sink.noteOpenEnd();
  onLine(rest, number + 1);
}

/** The trimmed fields of one line of CSV; none if its quotes do not pair up. */
export function fieldsOf(line: string, delimiter: string): string[] {
  // Making a parser costs far more than a line, and most quotes only guard spaces.
  const fields = line.split(delimiter).map((field) => field.trim().replace(/^"([^"]*)"$/, '$1'));
  if (!fields.some((field) => field.includes('"'))) return fields.map((field) => field.trim());
  try {
    return (parse(line, { delimiter, relax_quotes: true, ltrim: true })[0] ?? []).map((field) => field.trim());
  } catch {
    return [];
  }
}

/** Blank, a comment, a spreadsheet's empty row or its hint of the delimiter. Its `#REF!` is no comment. */
export const isFiller = (line: string): boolean => /^\s*(#(?!N\/A|[A-Z/0]+[!?])|sep=.$|[\s,;|"]*$)/.test(line);

export const quoted = (text: string): string => `"${text.trim().slice(0, 60)}"`;

export function prefixOrNone(text: string): Prefix | undefined {
  try {
    return parsePrefix(text);
  } catch (error) {
    if (error instanceof AddressError) return undefined;
    throw error;
  }
}
