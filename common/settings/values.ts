// Schemas for values as people type them. Each message completes "... is not valid: ".
import { isIP } from 'node:net';
import { validate as isCron } from 'node-cron';
import { z } from 'zod';
import { parseEndpoint, type Endpoint } from '../endpoint.js';

export const text = z.string('give one value, not a list or section');

/** `read` returns undefined for text that it does not take. */
export function parsed<Value>(expected: string, read: (text: string) => Value | undefined): z.ZodType<Value, string> {
  return text.transform((typed, context) => {
    const value = read(typed.trim());
    if (value !== undefined) return value;
    context.addIssue(`give ${expected}`);
    return z.NEVER;
  });
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): z.ZodType<Choice> {
  const find = (typed: string): Choice | undefined => choices.find((choice) => choice === typed.toLowerCase());
  return parsed(`one of ${choices.join(', ')}`, find).meta({ enum: [...choices] });
}

export function integer(least: number, most: number): z.ZodType<number> {
  return parsed(`a whole number from ${least} to ${most}`, (typed) =>
    /^\d+$/.test(typed) && Number(typed) >= least && Number(typed) <= most ? Number(typed) : undefined,
  ).meta({ type: 'integer', minimum: least, maximum: most });
}

export const yesOrNo = parsed('true or false', (typed) => {
  if (/^(true|yes|on|1)$/i.test(typed)) return true;
  return /^(false|no|off|0)$/i.test(typed) ? false : undefined;
});

const UNITS: [RegExp, number][] = [
  [/^ms$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
];

/** In milliseconds. */
export const duration = parsed(
  'a length of time above zero with its unit, such as 500ms, 30s, 5m, 12h or 7d',
  (typed) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/.exec(typed.toLowerCase()) ?? [];
    return Math.round(Number(amount) * (UNITS.find(([name]) => name.test(unit))?.[1] ?? NaN)) || undefined;
  },
);

/** Node's timers fire at once when given more than 24 days. */
export const timerDuration = duration.refine((ms) => ms < 2 ** 31, 'give at most 24d');

export const cron = parsed('a cron expression such as "*/10 * * * *"', (typed) => (isCron(typed) ? typed : undefined));

/** A YAML list, or items separated by commas, semicolons or spaces. */
export function listOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  const split = (value: unknown): unknown =>
    typeof value === 'string' ? value.split(/[\s,;]+/).filter((part) => part !== '') : value;
  return z.preprocess(split, z.array(item, 'give a list').min(1, 'give at least one item'));
}

export function listenAddress(defaultHost: string): z.ZodType<Endpoint> {
  return parsed('HOST:PORT, [IPv6]:PORT or a port, with a port up to 65535', (typed) =>
    parseEndpoint(typed, defaultHost),
  );
}

export const network = parsed('addresses or networks, such as 192.0.2.0/24, 2001:db8::1', (typed) => {
  const [, address = '', length = '0'] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(typed) ?? [];
  const version = isIP(address);
  return version !== 0 && Number(length) <= (version === 4 ? 32 : 128) ? typed : undefined;
});

export const pem = parsed('PEM text; to name a file, use the _FILE form of this setting', (typed) =>
  typed.includes('-----BEGIN ') ? `${typed}\n` : undefined,
);
