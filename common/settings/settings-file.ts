import { dirname } from 'node:path';
import { isAlias, isMap, isNode, isScalar, type Document, type Pair } from 'yaml';
import { describeError, OperatorError } from '../errors.js';
import { readTextFile } from '../text.js';
import { offsetOf, parseYaml } from '../yaml-file.js';
import { nearMiss, type Given, type Source } from './source.js';
import { ALL_SETTINGS, AREA_NAMES } from './table.js';

const KEYS = ALL_SETTINGS.flatMap(({ key, structured }) => (structured ? [key] : [key, `${key}_file`]));
const STRUCTURED = new Set(ALL_SETTINGS.filter(({ structured }) => structured).map(({ key }) => key));

/** `max_peers`, `max-peers` and `maxPeers` are one key, and `bmp.listen` may be written flat. */
const bare = (key: string): string => key.toLowerCase().replaceAll(/[\s._-]/g, '');

export function readSettingsFile(path: string): Source {
  const { document, placeOf } = parseYaml(path, readTextFile(path, 'Check --config or RIBTRAIL_CONFIG.'));

  const found = new Map<string, Given>();
  const visit = (pairs: Pair[], section: string): void => {
    for (const pair of pairs) {
      const name = section + String(pair.key);
      const place = placeOf(isNode(pair.key) ? pair.key.range?.[0] : 0);
      const key = KEYS.find((known) => bare(known) === bare(name));
      const node = isAlias(pair.value) ? pair.value.resolve(document) : pair.value;
      if (node === undefined) throw new OperatorError(`${name} in ${place}, starts with *. Put its value in quotes.`);
      if (key !== undefined) {
        if (found.has(key)) throw new OperatorError(`${key} in ${place}, is given twice. Remove one.`);
        const where = `${key} in ${place},`;
        const whereAt = (keys: readonly PropertyKey[]): string => `${key} in ${placeOf(offsetOf(node, keys))},`;
        if (!isEmpty(node)) {
          found.set(key, { value: valueOf(key, node, document, where), where, whereAt, folder: dirname(path) });
        }
      } else if (!AREA_NAMES.some((area) => area === bare(name))) {
        throw new OperatorError(`${unknownKey(name)} in ${place}, is not a setting. ${remedyFor(name)}`);
      } else if (isMap(node)) {
        visit(node.items, `${name}.`);
      } else if (!isEmpty(node)) {
        throw new OperatorError(`${name} in ${place}, is a section. Put "key: value" lines under it, indented.`);
      }
    }
  };
  if (isMap(document.contents)) visit(document.contents.items, '');
  else if (!isEmpty(document.contents)) {
    throw new OperatorError(`${path} has no sections. Write "bmp:" and under it, indented, "key: value" lines.`);
  }
  return ({ key }, fromFile) => found.get(fromFile ? `${key}_file` : key);
}

function isEmpty(node: unknown): boolean {
  return node === null || (isScalar(node) && (node.value === null || node.value === ''));
}

function valueOf(key: string, node: unknown, document: Document, where: string): unknown {
  // As typed: YAML would make the password 007 a number.
  if (isScalar(node) && !STRUCTURED.has(key)) return node.source;
  try {
    return isNode(node) ? node.toJS(document) : node;
  } catch (error) {
    throw new OperatorError(`${where} cannot be read: ${describeError(error)}.`, { cause: error });
  }
}

/** A forgotten space makes a value, which may be a secret, part of its key. */
function unknownKey(name: string): string {
  return name.replace(/[:=].*/s, '...');
}

function remedyFor(name: string): string {
  const typed = name.toLowerCase();
  const meant = nearMiss(typed, [...KEYS, ...AREA_NAMES]) ?? KEYS.find((key) => key.endsWith(`.${typed}`));
  return meant === undefined ? 'Remove it; docs/settings.md lists them all.' : `Did you mean ${meant}?`;
}
