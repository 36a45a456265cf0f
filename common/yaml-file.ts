import { isMap, isNode, isSeq, LineCounter, parseDocument, type Document } from 'yaml';
import { OperatorError } from './errors.js';
import { isKey } from './settings/nested.js';

export interface YamlFile {
  readonly document: Document.Parsed;
  /** `PATH, line N` of an offset in the text. */
  readonly placeOf: (offset?: number) => string;
}

export function parseYaml(path: string, text: string): YamlFile {
  const lineCounter = new LineCounter();
  // Text pasted from a web page has no-break spaces, which YAML takes neither as indentation nor after a key.
  const spaced = text.replaceAll(/^[ \u00a0]*(?:-[ \u00a0]+)?(?:[\w.-]+:[ \u00a0]+)?/gm, (start) =>
    start.replaceAll('\u00a0', ' '),
  );
  // The library's own fuller messages quote the line, which may hold a secret.
  const document = parseDocument(spaced, { lineCounter, prettyErrors: false });
  const placeOf = (offset = 0): string => `${path}, line ${lineCounter.linePos(offset).line}`;
  const [fault] = [...document.errors, ...document.warnings];
  if (fault !== undefined) {
    const cause = fault.code.toLowerCase().replaceAll('_', ' ');
    throw new OperatorError(
      `${placeOf(fault.pos[0])}, is not valid YAML (${cause}). ` +
        'Indent with spaces, give each key once, and quote a value that starts with punctuation.',
    );
  }
  return { document, placeOf };
}

/** Where the part that these keys and indexes lead to starts, or else the nearest one around it. */
export function offsetOf(node: unknown, [step, ...rest]: readonly PropertyKey[]): number | undefined {
  if (!isNode(node)) return undefined;
  if (step !== undefined && isSeq(node)) return offsetOf(node.items[Number(step)], rest) ?? node.range?.[0];
  const pair = isMap(node)
    ? node.items.find(({ key }) => step !== undefined && isKey(String(key), String(step)))
    : undefined;
  if (pair === undefined) return node.range?.[0];
  return (rest.length > 0 ? offsetOf(pair.value, rest) : undefined) ?? offsetOf(pair.key, []);
}
