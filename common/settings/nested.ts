// Schemas for nested YAML, where numbers, booleans and empty values come already converted.
import { z } from 'zod';
import { nearMiss } from './source.js';

const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const bare = (key: string): string => key.toLowerCase().replaceAll(/[\s_-]/g, '');

/** Whether a key as it was typed means this one. */
export const isKey = (given: string, key: string): boolean => [bare(given), `${bare(given)}s`].includes(bare(key));

const asText = (value: unknown): unknown =>
  typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;

/** Hands a schema for typed text what YAML took for a number or a boolean, alone or in a list. */
export function typed<Value>(schema: z.ZodType<Value>): z.ZodType<Value> {
  return z.preprocess(
    (value) => (Array.isArray(value) ? value.filter((item) => item !== null).map(asText) : asText(value)),
    schema,
  );
}

/** Known keys only, in any spelling, singular or plural. A key without a value counts as absent. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const known = Object.keys(shape);
  return z.preprocess(
    (value, context) => {
      if (!isMapping(value)) return value ?? {};
      const result: Record<string, unknown> = {};
      for (const [given, item] of Object.entries(value)) {
        const key = known.find((name) => isKey(given, name));
        if (key === undefined) {
          // A forgotten space makes a value, which may be a secret, part of its key.
          const shown = given.replace(/[:=].*/s, '...');
          const meant = nearMiss(given.toLowerCase(), known);
          const remedy = meant === undefined ? `use ${known.join(', ')}` : `write ${meant}`;
          context.addIssue({ code: 'custom', path: [shown], message: `there is no such key; ${remedy}` });
        } else if (key in result) {
          context.addIssue({ code: 'custom', path: [given], message: `${key} is given twice; remove one` });
        } else if (item !== null && item !== '') {
          result[key] = item;
        }
      }
      return result;
    },
    z.object(shape, `give "key: value" lines, with the keys ${known.join(', ')}`),
  );
}
