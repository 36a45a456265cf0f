import { readAsNumber } from '../../database/queries/typed-input.js';
import { AS_NAMES, type Sink } from '../targets.js';
import { DELIMITERS, fieldsOf, forEachLine, isFiller, NOT_UNICODE, quoted } from './lines.js';

/** Gives the AS number, name and country of a line. */
type Layout = (line: string) => (string | undefined)[];

const MAX_TITLE_LINES = 10;

/** `64500 EXAMPLE-NET Example Ltd, NL` */
const plainList: Layout = (line) => /^\s*(\S+)\s+(.*?)(?:,\s*([A-Z]{2}))?\s*$/.exec(line)?.slice(1) ?? [];

function columns(delimiter: string, positions: number[]): Layout {
  return (line) => {
    const fields = fieldsOf(line, delimiter);
    return positions.map((position) => fields[position]);
  };
}

function layoutFromHeader(line: string): Layout | undefined {
  for (const delimiter of DELIMITERS) {
    const names = fieldsOf(line, delimiter).map((name) => name.toLowerCase().replaceAll(/[^a-z]/g, ''));
    const patterns = [/^(as|asn|asnumber|autnum)$/, /^(as)?name$|^description$/, /^(cc|country(code)?)$/];
    const positions = patterns.map((pattern) => names.findIndex((name) => pattern.test(name)));
    if (!positions.slice(0, 2).includes(-1)) return columns(delimiter, positions);
  }
  return undefined;
}

function layoutFromEntry(line: string): Layout | undefined {
  const match = /^\s*"?(?:AS)?[\d.]+"?(?: *([,;\t|])|\s)/i.exec(line);
  if (match === null) return undefined;
  const [, delimiter] = match;
  if (delimiter === undefined || (delimiter === '\t' && fieldsOf(line, '\t').length === 2)) return plainList;
  return columns(delimiter, [0, 1, 2]);
}

/** The RIPE NCC's `asn.txt`, or CSV. */
export async function readAsNames(chunks: AsyncIterable<Buffer>, sink: Sink): Promise<void> {
  let layout: Layout | undefined;
  await forEachLine(chunks, sink, (line, number) => {
    if (isFiller(line)) return;
    const header = /^\s*"?(AS)?\d/i.test(line) ? undefined : layoutFromHeader(line);
    layout = header ?? layout ?? layoutFromEntry(line);
    if (header !== undefined || (layout === undefined && number <= MAX_TITLE_LINES)) return;
    const [asText = '', name, country = ''] = layout?.(line) ?? [];
    // A spreadsheet's 64500.0 must not pass for asdot.
    const asn = /^\d+\.\d+$/.test(asText) ? undefined : readAsNumber(asText);
    if (asn === undefined || name === undefined) sink.skip(`line ${number}: ${quoted(line)} is no AS number and name`);
    else if (name.includes('\ufffd')) sink.skip(`line ${number}, which ${NOT_UNICODE}`);
    else if (!/^([a-z]{2})?$/i.test(country)) sink.skip(`line ${number}: ${quoted(country)} is no country code`);
    else sink.add(AS_NAMES, { asn, source: 'list', name, country: country.toUpperCase() });
  });
}
