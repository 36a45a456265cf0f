import { closest, distance } from 'fastest-levenshtein';
import type { NamedSetting } from './setting.js';

/** A value as it was found. */
export interface Given {
  readonly value: unknown;
  /** For messages, such as `bmp.listen in ribtrail.yaml, line 3`. */
  readonly where: string;
  /** The same for a part of a nested value, by its keys and indexes. */
  readonly whereAt?: (path: readonly PropertyKey[]) => string;
  /** Where a relative path starts. */
  readonly folder: string;
}

/** What one source says of a setting, or with `fromFile` of its `_FILE` form. */
export type Source = (setting: NamedSetting, fromFile: boolean) => Given | undefined;

/** The known name that this one is probably a misspelling of. */
export function nearMiss(name: string, known: readonly string[]): string | undefined {
  const nearest = closest(name, known);
  return distance(name, nearest) <= 2 ? nearest : undefined;
}
