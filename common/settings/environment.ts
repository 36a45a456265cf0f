import { statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'dotenv';
import { OperatorError } from '../errors.js';
import { readTextFile } from '../text.js';
import { nearMiss, type Source } from './source.js';
import { ALL_SETTINGS } from './table.js';

export type Variables = Readonly<Record<string, string | undefined>>;

export const CONFIG_VARIABLE = 'RIBTRAIL_CONFIG';

const KNOWN = [
  CONFIG_VARIABLE,
  ...ALL_SETTINGS.filter(({ structured }) => !structured).flatMap(({ variable }) => [variable, `${variable}_FILE`]),
];

/** An empty variable counts as unset: that is what Compose passes for one that it has no value for. */
export function variableSource(variables: Variables, place: string, folder: string): Source {
  return ({ variable, structured }, fromFile) => {
    const name = fromFile ? `${variable}_FILE` : variable;
    const value = variables[name];
    return structured || !value?.trim() ? undefined : { value, where: `${name} in ${place}`, folder };
  };
}

/** Other programs' variables share the environment, so an unknown one is only remarked on, and only if it is close. */
export function misspeltVariables(variables: Variables, place: string): string[] {
  return Object.keys(variables)
    .filter((name) => /^(RIB|KAFKA|DATABASE)/.test(name) && !KNOWN.includes(name))
    .flatMap((name) => {
      const meant = nearMiss(name, KNOWN);
      return meant === undefined ? [] : [`${name} in ${place} is not a setting and is ignored. Did you mean ${meant}?`];
    });
}

export function readDotEnv(folder: string): Variables {
  const path = join(folder, '.env');
  // Python users give that name to a folder.
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory() !== false) return {};
  const text = readTextFile(path, 'Make it readable, or work in another folder.');
  const variables = Object.fromEntries(Object.entries(parse(text)).map(([name, value]) => [name.toUpperCase(), value]));
  // dotenv passes over a line that it cannot read, and cuts an unquoted value at any #.
  for (const [index, line] of text.split('\n').entries()) {
    const [, name = '', rest = ''] = /^\s*(?:export\s+|set\s+|\$env:)?["']?(\w+)(.*)/i.exec(line) ?? [];
    const variable = name.toUpperCase();
    if (!KNOWN.includes(variable)) continue;
    const where = `${variable} in .env, line ${index + 1},`;
    if (!(variable in variables)) throw new OperatorError(`${where} cannot be read. Write it as NAME=value.`);
    if (variables[variable]?.includes('\uFFFD') && rest.includes('\uFFFD')) {
      throw new OperatorError(`${where} has characters of an unknown encoding. Save it as UTF-8.`);
    }
    if (/^\s*=\s*[^\s"'`#][^\s#]*#/.test(rest)) {
      throw new OperatorError(`${where} has a # that may start a comment. Quote the value, or put a space before #.`);
    }
  }
  return variables;
}
