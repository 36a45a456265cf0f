// A position that a client keeps and sends back: a page's cursor, or an event's id.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { z } from 'zod';
import { parsed } from '../../../common/settings/values.js';

export function toToken(value: unknown): string {
  return deflateRawSync(JSON.stringify(value)).toString('base64url');
}

export function tokenTerm<Value>(expected: string, schema: z.ZodType<Value>): z.ZodType<Value, string> {
  return parsed(expected, (token) => {
    try {
      const json = inflateRawSync(Buffer.from(token, 'base64url'), { maxOutputLength: 2 ** 20 });
      return schema.parse(JSON.parse(json.toString()));
    } catch {
      return undefined;
    }
  });
}
