import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { OperatorError } from '../errors.js';
import { readTextFile } from '../text.js';
import { CONFIG_VARIABLE, misspeltVariables, readDotEnv, variableSource, type Variables } from './environment.js';
import type { NamedSetting } from './setting.js';
import type { Given, Source } from './source.js';
import { settingsOf, type AreaName, type Settings } from './table.js';

export interface Surroundings {
  /** By their long names, such as `--bmp-listen` and `--config`. */
  flags?: Variables;
  environment?: Variables;
  folder?: string;
}

export interface LoadedSettings<Name extends AreaName> {
  settings: Pick<Settings, Name>;
  /** The keys, such as `data.dir`, that were given rather than left at their defaults. */
  given: ReadonlySet<string>;
  warnings: string[];
}

/** Reads only the areas that a command needs, so that a tool need not be able to read a role's secrets. */
export async function loadSettings<Name extends AreaName>(
  areas: readonly Name[],
  { flags = {}, environment = process.env, folder = process.cwd() }: Surroundings = {},
): Promise<LoadedSettings<Name>> {
  const dotEnv = readDotEnv(folder);
  const sources = [
    flagSource(flags, folder),
    variableSource(environment, 'the environment', folder),
    variableSource(dotEnv, '.env', folder),
  ];
  const named = [flags['--config'], environment[CONFIG_VARIABLE], dotEnv[CONFIG_VARIABLE]].find(Boolean);
  const file = named ?? ['ribtrail.yaml', 'ribtrail.yml'].find((name) => existsSync(join(folder, name)));
  if (file !== undefined) sources.push((await import('./settings-file.js')).readSettingsFile(pathFrom(folder, file)));

  const given = new Set<string>();
  const read = (setting: NamedSetting): unknown => {
    const found = find(setting, sources);
    if (found !== undefined) given.add(setting.key);
    else if (setting.default === undefined && !setting.structured) return undefined;
    return check(setting, found ?? { value: setting.default, where: `The default of ${setting.key}`, folder });
  };
  const values = areas.map((area) => [area, Object.fromEntries(settingsOf(area).map((one) => [one.name, read(one)]))]);
  return {
    settings: Object.fromEntries(values) as Pick<Settings, Name>,
    given,
    warnings: [...misspeltVariables(environment, 'the environment'), ...misspeltVariables(dotEnv, '.env')],
  };
}

function flagSource(flags: Variables, folder: string): Source {
  return ({ flag }, fromFile) => {
    const where = fromFile ? `${flag}-file` : flag;
    const value = flags[where];
    return value ? { value, where, folder } : undefined;
  };
}

function find(setting: NamedSetting, sources: Source[]): Given | undefined {
  for (const source of sources) {
    const direct = source(setting, false);
    const file = source(setting, true);
    if (direct !== undefined && file !== undefined) {
      throw new OperatorError(`${direct.where} and ${file.where} are both set. Remove one.`);
    }
    if (direct !== undefined) return direct;
    if (file !== undefined) return readValueFile(setting, file);
  }
  return undefined;
}

function readValueFile({ secret }: NamedSetting, { value, where, folder }: Given): Given {
  const path = pathFrom(folder, String(value).trim());
  // What names no file may be the secret itself, put in the wrong setting.
  if (secret && !existsSync(path)) throw new OperatorError(`${where} names no file that can be read. Correct it.`);
  const text = readTextFile(path, `Check ${where.replace(/,$/, '')}.`).trim();
  if (text === '') throw new OperatorError(`${where} names ${path}, which is empty. Put the value in it.`);
  return { value: text, where: `The content of ${path}, named by ${where.replace(/,?$/, ',')}`, folder };
}

function check(setting: NamedSetting, { value, where, whereAt, folder }: Given): unknown {
  const garbled = garbledPart(value);
  if (garbled !== undefined) {
    const place = (garbled.length > 0 && whereAt?.(garbled)) || where;
    throw new OperatorError(`${place} has characters of an unknown encoding. Save it as UTF-8.`);
  }
  const result = setting.schema.safeParse(value, { reportInput: true });
  if (result.success) {
    if (!setting.path) return result.data;
    const locate = (one: unknown): unknown => (/^\w+:\/\//.test(String(one)) ? one : pathFrom(folder, String(one)));
    return Array.isArray(result.data) ? result.data.map(locate) : locate(result.data);
  }
  const [issue] = result.error.issues;
  const part = setting.structured && issue?.path.length ? ` at ${issue.path.join('.')}` : '';
  const place = (part && whereAt?.(issue?.path ?? [])) || where;
  // A URL with a password or a key may have been put in the wrong setting.
  const input = setting.secret ? undefined : issue?.input;
  const quoted = typeof input === 'string' && /^[^@\n]{1,80}$/.test(input) ? ` ("${input}")` : '';
  throw new OperatorError(`${place} is not valid${part}${quoted}: ${issue?.message ?? 'correct it'}.`);
}

/** The keys that lead to the first text with bytes that could not be decoded. */
function garbledPart(value: unknown): string[] | undefined {
  if (typeof value !== 'object' || value === null) return String(value).includes('\uFFFD') ? [] : undefined;
  for (const [key, item] of Object.entries(value)) {
    const rest = garbledPart(key) ?? garbledPart(item);
    if (rest !== undefined) return [key, ...rest];
  }
  return undefined;
}

/** No shell has expanded a `~` that comes from a file. */
function pathFrom(folder: string, path: string): string {
  return resolve(folder, path.replace(/^~(?=\/|$)/, homedir));
}
