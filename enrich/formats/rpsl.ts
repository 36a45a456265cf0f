import { readAsNumber } from '../../database/queries/typed-input.js';
import { FormatError, IRR_ROUTES, type Sink } from '../targets.js';
import { forEachLine, prefixOrNone, quoted } from './lines.js';

const WANTED = new Set(['route', 'route6', 'origin', 'descr', 'source']);
const MAX_VALUE_LENGTH = 1000;

/** The `route` and `route6` objects of a dump (RFC 2622 §2, RFC 4012 §3). Of a repeated attribute, the first counts. */
export async function readRpsl(chunks: AsyncIterable<Buffer>, sink: Sink): Promise<void> {
  const values = new Map<string, string>();
  let continued: string | undefined;
  let firstLine = 0;
  const valueOf = (name: string): string | undefined => values.get(name)?.trim();

  function endObject(): void {
    const route = valueOf('route') ?? valueOf('route6');
    if (route !== undefined) {
      const prefix = route.includes('/') ? prefixOrNone(route) : undefined;
      const origin = readAsNumber(valueOf('origin') ?? '');
      const source = (valueOf('source') ?? '').toUpperCase() || 'UNKNOWN';
      if (prefix === undefined) sink.skip(`line ${firstLine}: ${quoted(route)} is no prefix`);
      else if (origin === undefined) sink.skip(`line ${firstLine}: ${quoted(route)} has no valid origin`);
      else sink.add(IRR_ROUTES, { prefix, origin_as: origin, source, description: valueOf('descr') });
    }
    values.clear();
    continued = undefined;
  }

  await forEachLine(chunks, sink, (line, number) => {
    if (line.trim() === '') return endObject();
    if (/^[#%]/.test(line)) return;
    if (/^[\s+]/.test(line)) {
      const before = continued === undefined ? undefined : values.get(continued);
      if (continued === undefined || before === undefined || before.length > MAX_VALUE_LENGTH) return;
      values.set(continued, `${before} ${withoutComment(line.slice(1))}`);
      return;
    }
    const colon = line.indexOf(':');
    const name = line.slice(0, Math.max(colon, 0)).trimEnd().toLowerCase();
    if (name === 'route' || name === 'route6') {
      // Also where the blank line before it is missing.
      endObject();
      firstLine = number;
    }
    continued = WANTED.has(name) && !values.has(name) ? name : undefined;
    if (continued !== undefined) values.set(name, withoutComment(line.slice(colon + 1)));
  });
  if ((values.has('route') || values.has('route6')) && !values.has('origin')) {
    throw new FormatError(`is cut short inside the object at line ${firstLine}. Give a whole dump`);
  }
  endObject();
}

const withoutComment = (text: string): string => text.replace(/#.*/, '').trim();
