import { describeError } from '../../common/errors.js';
import { printable } from '../../common/text.js';
import { parseSlurm } from '../slurm.js';
import { EntryError, quoted, readAsn, readVrp, type Snapshot } from '../vrp.js';
import type { FormatReader } from './read.js';

type Members = Record<string, unknown>;

const [LINE_FEED, SPACE, QUOTE, COMMA, BACKSLASH] = [10, 32, 34, 44, 92];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];
const MAX_HELD_TEXT = 1 << 27;

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const cause = describeError(error).replace(/ in JSON at .*|, (\.\.\.)?".*/s, '');
    throw new EntryError(`this is not valid JSON (${printable(cause)})`, { cause: error });
  }
}

/** With names in lower case and without punctuation, since `maxLength` is also spelled `max_length`. */
function membersOf(value: unknown): Members {
  if (typeof value !== 'object' || value === null) return {};
  const entries = Object.entries(value);
  return Object.fromEntries(entries.map(([name, member]) => [name.toLowerCase().replaceAll(/[\s_-]/g, ''), member]));
}

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/**
 * Parses the list of VRPs one entry at a time, so that an export of any size takes little memory and never holds up
 * the process. The rest of the document, with that list left empty, is parsed at the end.
 */
export class JsonReader implements FormatReader {
  line = 1;
  #outline = '';
  #entry = '';
  #depth = 0;
  /** The depth inside the list of VRPs while we are in it, otherwise 0. */
  #listDepth = 0;
  /** Where that list began; 0 until then. */
  #listLine = 0;
  #inString = false;
  #escaped = false;
  #entriesAreFlat = true;

  constructor(private readonly into: Snapshot) {}

  push(text: string): void {
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (this.#inString) {
        if (code === LINE_FEED) throw new EntryError('a closing quote is missing');
        if (this.#escaped) this.#escaped = false;
        else if (code === BACKSLASH) this.#escaped = true;
        else if (code === QUOTE) this.#inString = false;
      } else if (code <= SPACE || code === COMMA) {
        if (code === LINE_FEED) this.line++;
      } else if (this.#listDepth > 0 && this.#depth === this.#listDepth) {
        if (code !== OPEN_OBJECT && code !== CLOSE_LIST)
          throw new EntryError('the list of VRPs has something else in it');
        const end = code === OPEN_OBJECT ? this.#takeFlatEntry(text, at) : undefined;
        if (end !== undefined) {
          at = end;
          continue;
        }
        from = at;
        this.#depth += code === OPEN_OBJECT ? 1 : -1;
        if (code === CLOSE_LIST) this.#closeList();
      } else if (code === QUOTE) {
        this.#inString = true;
      } else if (code === OPEN_OBJECT) {
        this.#depth++;
      } else if (code === OPEN_LIST) {
        if (++this.#depth > 2 || this.#listDepth > 0) continue;
        this.#outline += text.slice(from, (from = at + 1));
        if (this.#depth === 1 || /"(roas|vrps)"\s*:\s*\[$/i.test(this.#outline.slice(-100))) {
          this.#listDepth = this.#depth;
          this.#listLine = this.line;
        }
      } else if (
        (code === CLOSE_OBJECT || code === CLOSE_LIST) &&
        --this.#depth === this.#listDepth &&
        this.#depth > 0
      ) {
        this.#addVrp(parse(this.#entry + text.slice(from, at + 1)) as Members);
        this.#entry = '';
      }
    }
    if (this.#listDepth === 0) this.#outline += text.slice(from);
    else if (this.#depth > this.#listDepth) this.#entry += text.slice(from);
    if (this.#outline.length + this.#entry.length > MAX_HELD_TEXT)
      throw new EntryError('there is no list "roas" in sight');
  }

  end(): void {
    if (this.#depth > 0 || this.#inString) throw new EntryError('the JSON is cut short');
    this.line = 0;
    const whole = this.#parseOutline();
    const document = membersOf(whole);
    if ('slurmversion' in document) {
      const { asserted } = parseSlurm(whole);
      for (const key of asserted.vrps.keys()) this.into.addVrp(key);
      for (const [customer, providers] of asserted.aspas) this.into.addAspa(customer, providers);
      return;
    }
    if (this.#listLine === 0) throw new EntryError('the JSON has no list "roas"');

    // Exports of 2023 have one list for each family.
    const byFamily = Object.values(membersOf(document.providerauthorizations));
    for (const aspa of [document.aspas, ...byFamily].flatMap(listIn)) this.#addAspa(membersOf(aspa));

    const { generated, buildtime } = membersOf(document.metadata);
    const time =
      typeof generated === 'number' ? generated * 1000 : Date.parse(typeof buildtime === 'string' ? buildtime : '');
    if (time > 0) this.into.generatedAt = new Date(Math.min(time, Date.now()));
  }

  /** Most exports have no brace inside an entry, which spares reading it twice. Returns where the entry ends. */
  #takeFlatEntry(text: string, start: number): number | undefined {
    const end = this.#entriesAreFlat ? text.indexOf('}', start) : -1;
    if (end < 0) return undefined;
    const spelled = text.slice(start, end + 1);
    let entry: Members;
    try {
      entry = JSON.parse(spelled) as Members;
    } catch {
      this.#entriesAreFlat = false;
      return undefined;
    }
    for (let at = spelled.indexOf('\n'); at >= 0; at = spelled.indexOf('\n', at + 1)) this.line++;
    this.#addVrp(entry);
    return end;
  }

  /** The outline keeps the list's line ends, so that its own lines keep their numbers. */
  #closeList(): void {
    this.#listDepth = 0;
    this.#outline += '\n'.repeat(this.line - this.#listLine);
  }

  #parseOutline(): unknown {
    try {
      return parse(this.#outline);
    } catch (error) {
      const position = /at position (\d+)/.exec(describeError((error as Error).cause))?.[1];
      if (position !== undefined) this.line = this.#outline.slice(0, Number(position)).split('\n').length;
      throw error;
    }
  }

  #addVrp(entry: Members): void {
    if (entry.ta !== undefined && entry.maxLength !== undefined && entry.asn !== undefined && entry.prefix) {
      return this.into.addVrp(readVrp(entry.prefix, entry.maxLength, entry.asn), entry.ta);
    }
    const { prefix, ipprefix, asn, asid, ta, tal, trustanchor, source, ...others } = membersOf(entry);
    const [, maxLength] = Object.entries(others).find(([name]) => /^max.*len/.test(name)) ?? [];
    const key = readVrp(prefix ?? ipprefix, maxLength, asn ?? asid);
    this.into.addVrp(key, ta ?? tal ?? trustanchor ?? membersOf(listIn(source)[0]).tal);
  }

  #addAspa({ customer, customerasid, providers, providerset }: Members): void {
    const customerAs = readAsn(customer ?? customerasid);
    const list = providers ?? providerset;
    if (!Array.isArray(list)) throw new EntryError(`the ASPA of AS${customerAs} has ${quoted(list)} for its providers`);
    this.into.addAspa(
      customerAs,
      listIn(list).map((provider) => readAsn(membersOf(provider).asid ?? provider)),
    );
  }
}
