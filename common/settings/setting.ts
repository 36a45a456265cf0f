import type { z } from 'zod';

export interface Setting {
  /** Gets text or a list of texts; if `structured`, whatever the YAML holds. A message says what was expected. */
  readonly schema: z.ZodType;
  /** As a user would type it. */
  readonly default?: string;
  readonly help: string;
  /** Stands for the value in help. */
  readonly placeholder?: string;
  /** Never shown in a message. */
  readonly secret?: true;
  /** A path, unless it is a URL. In the settings file, a relative one starts from that file's folder. */
  readonly path?: true;
  /** Nested YAML, which has no flag or variable. Its schema supplies the default. */
  readonly structured?: true;
}

/** One section of the settings file. */
export interface Area {
  readonly title: string;
  /** By default `RIBTRAIL_` and the area's name. */
  readonly variablePrefix?: string;
  readonly settings: Readonly<Record<string, Setting>>;
}

export type ValuesOf<Of extends Area> = {
  [Name in keyof Of['settings']]:
    | z.output<Of['settings'][Name]['schema']>
    | (Of['settings'][Name] extends { default: string } | { structured: true } ? never : undefined);
};

/** A setting with all its names: `bmp` and `maxPeers` give bmp.max_peers, RIBTRAIL_BMP_MAX_PEERS, --bmp-max-peers. */
export interface NamedSetting extends Setting {
  readonly name: string;
  readonly key: string;
  readonly variable: string;
  readonly flag: string;
}

export function namedSettings(areaName: string, area: Area): NamedSetting[] {
  return Object.entries(area.settings).map(([name, setting]) => {
    const words = name.replaceAll(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
    return {
      ...setting,
      name,
      key: `${areaName}.${words}`,
      variable: `${area.variablePrefix ?? `RIBTRAIL_${areaName}`}_${words}`.toUpperCase(),
      flag: `--${areaName}-${words.replaceAll('_', '-')}`,
    };
  });
}
