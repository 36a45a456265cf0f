import { EntryError, readVrp, type Snapshot } from '../vrp.js';
import type { FormatReader } from './read.js';

interface Layout {
  delimiter: string;
  asn: number;
  prefix: number;
  maxLength: number;
  /** -1 if there is none. */
  anchor: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
export const LOOKS_LIKE_PREFIX = /(\d\.\d+|:[\da-f]*)\/\d/i;
const MAX_TITLE_LINES = 50;
const MAX_LINE_LENGTH = 1 << 16;
const NO_HEADER = 'there is no header that names the columns "ASN", "IP Prefix" and "Max Length"';

/** No value of a VRP spans lines. */
function split(line: string, delimiter: string): string[] {
  if (!line.includes('"')) return line.split(delimiter);
  const fields = [''];
  const parts = line.split('"');
  parts.forEach((part, index) => {
    const inQuotes = index % 2 === 1;
    const doubled = part === '' && index > 0 && index < parts.length - 1;
    const [first = '', ...others] = inQuotes ? [part] : doubled ? ['"'] : part.split(delimiter);
    fields.push((fields.pop() ?? '') + first, ...others);
  });
  return fields;
}

function headerIn(line: string, delimiter: string): Layout | undefined {
  const names = split(line, delimiter).map((name) => name.toLowerCase().replaceAll(/[^a-z]/g, ''));
  const find = (pattern: RegExp): number => names.findIndex((name) => pattern.test(name));
  const layout = {
    delimiter,
    asn: find(/^(origin)?(as|asn|asid|asnumber)$|^origin$/),
    prefix: find(/^(ip)?prefix$/),
    maxLength: find(/^max(imum)?(prefix)?len(gth)?$/),
    anchor: find(/^(trustanchor|tal?)$/),
  };
  return Math.min(layout.asn, layout.prefix, layout.maxLength) < 0 ? undefined : layout;
}

/** Without a header, only the order that every validator writes is taken. */
function usualOrderIn(line: string, delimiter: string): Layout | undefined {
  const [asn = '', prefix = '', maxLength] = split(line, delimiter);
  if (!/^\s*(AS)?\d+\s*$/i.test(asn) || !LOOKS_LIKE_PREFIX.test(prefix) || maxLength === undefined) return undefined;
  return { delimiter, asn: 0, prefix: 1, maxLength: 2, anchor: 3 };
}

export class CsvReader implements FormatReader {
  line = 0;
  #layout: Layout | undefined;
  #titleLines = 0;
  #rest = '';

  constructor(private readonly into: Snapshot) {}

  push(text: string): void {
    const lines = (this.#rest + text).split('\n');
    this.#rest = lines.pop() ?? '';
    for (const line of lines) this.#read(line);
    if (this.#rest.length > MAX_LINE_LENGTH) {
      this.line++;
      throw new EntryError('the line is far too long for a VRP');
    }
  }

  end(): void {
    if (this.#rest !== '') this.#read(this.#rest, true);
    if (this.#layout === undefined && this.#titleLines > 0) throw new EntryError(NO_HEADER);
  }

  #read(line: string, unfinished = false): void {
    this.line++;
    if (/^[\s,;|"]*$/.test(line)) return;
    const layout = this.#layout ?? this.#findLayout(line);
    if (layout === undefined || /^[\s"]*#/.test(line)) return;
    const fields = split(line, layout.delimiter);
    const anchor = fields[layout.anchor];
    try {
      const tooFew = fields.length <= Math.max(layout.asn, layout.prefix, layout.maxLength);
      if (tooFew || (unfinished && this.#isCut(fields, layout))) {
        throw new EntryError('the row is cut short, or is no VRP');
      }
      this.into.addVrp(readVrp(fields[layout.prefix], fields[layout.maxLength]?.trim(), fields[layout.asn]), anchor);
    } catch (error) {
      // Files that were joined repeat their header.
      if (headerIn(line, layout.delimiter) === undefined) throw error;
      this.#layout = headerIn(line, layout.delimiter);
    }
  }

  /** Editors leave out the last line end too, so that alone proves nothing. Part of a known anchor's name does. */
  #isCut(fields: string[], { anchor }: Layout): boolean {
    if (anchor < fields.length - 1) return false;
    const given = fields[anchor]?.trim() ?? '';
    const known = new Set(this.into.vrps.values());
    return !known.has(given) && [...known].some((name) => name.startsWith(given));
  }

  /** Returns the layout only if this line is already data. */
  #findLayout(line: string): Layout | undefined {
    this.#layout = DELIMITERS.map((delimiter) => headerIn(line, delimiter)).find(Boolean);
    if (this.#layout !== undefined) return undefined;
    if (/^[\s"]*#/.test(line) || !LOOKS_LIKE_PREFIX.test(line)) {
      if (++this.#titleLines > MAX_TITLE_LINES) throw new EntryError(NO_HEADER);
      return undefined;
    }
    this.#layout = DELIMITERS.map((delimiter) => usualOrderIn(line, delimiter)).find(Boolean);
    // Under a header that we do not know, the third column could be anything.
    if (this.#layout === undefined || this.#titleLines > 0) throw new EntryError(NO_HEADER);
    return this.#layout;
  }
}
