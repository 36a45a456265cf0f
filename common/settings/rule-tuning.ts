import { z } from 'zod';
import { typed } from './nested.js';
import { duration, oneOf, text, timerDuration, yesOrNo } from './values.js';

export const SEVERITIES = ['critical', 'warning', 'info'] as const;
export type Severity = (typeof SEVERITIES)[number];

export const severity = oneOf(SEVERITIES);

/** In milliseconds. Unlike other lengths of time, it may be zero. */
export const delay = typed(
  z.string('give a length of time, such as 0s or 5m').transform((given, context) => {
    if (/^0+\s*[a-z]*$/i.test(given.trim())) return 0;
    const { data } = duration.safeParse(given);
    if (data === undefined) context.addIssue('give a length of time with its unit, such as 0s, 30s or 5m');
    return data ?? z.NEVER;
  }),
);

export const labelName = z
  .string()
  .regex(/^[a-z_]\w*$/i, 'give a name of letters, digits and underscores')
  .refine((name) => !['alertname', 'severity'].includes(name), 'that label is set by ribtrail; give another name');

const scalar = z.union([z.string(), z.number(), z.boolean()]);
const parameter = z.union([scalar, z.array(scalar)], 'give a number, a text or a list');
export type Parameter = z.output<typeof parameter>;

/** What both a rule's file and the settings file may say of it. */
export const TUNING = {
  enabled: typed(yesOrNo).optional(),
  severity: severity.optional(),
  for: delay.optional(),
  keep_firing: delay.optional(),
  every: typed(timerDuration).optional(),
  time_limit: typed(timerDuration).optional(),
  labels: z.record(labelName, typed(text), 'give "name: value" lines, with names of letters and digits').optional(),
  parameters: z.record(z.string(), parameter, 'give "name: value" lines').optional(),
};

export type Tuning = z.output<z.ZodObject<typeof TUNING>>;
