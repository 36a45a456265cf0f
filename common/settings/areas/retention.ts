import type { z } from 'zod';
import { parseBytes } from '../../quantities.js';
import type { Area } from '../setting.js';
import { duration, parsed, text } from '../values.js';

const DAY_MS = 86_400_000;

/** The lower bound also catches `6m` meant as months. */
function daysFrom(least: number): z.ZodType<number> {
  return duration.refine((ms) => ms >= least * DAY_MS && ms <= 36_500 * DAY_MS, `give from ${least}d to 36500d`);
}

export const retention = {
  title: 'Retention',
  settings: {
    history: {
      schema: daysFrom(1),
      default: '60d',
      placeholder: 'TIME',
      help: 'How long route history, peer events and BMP statistics are kept. They are dropped in whole UTC days.',
    },
    budget: {
      schema: parsed('a size with its unit, such as 500MB, 200GB or 1.5TB', parseBytes),
      placeholder: 'SIZE',
      help: 'While the database is larger than this, its oldest days of history are dropped early.',
    },
    archiveDir: {
      schema: text,
      path: true,
      placeholder: 'FOLDER',
      help: 'Receives each expiring day as MRT files. Only what is archived is then dropped.',
    },
    minutes: {
      schema: daysFrom(2),
      default: '7d',
      placeholder: 'TIME',
      help: 'How long churn and table sizes are kept by the minute.',
    },
    hours: { schema: daysFrom(7), default: '90d', placeholder: 'TIME', help: 'The same, by the hour.' },
    days: { schema: daysFrom(7), default: '730d', placeholder: 'TIME', help: 'The same, by the day.' },
    prefixChurn: {
      schema: daysFrom(7),
      default: '14d',
      placeholder: 'TIME',
      help: 'The limit for churn by prefix, which is far larger. Its minutes are kept for two days.',
    },
    compressAfter: {
      schema: duration.refine((ms) => ms <= 36_500 * DAY_MS, 'give at most 36500d'),
      default: '6h',
      placeholder: 'TIME',
      help: "How long after its end a day of history moves to TimescaleDB's columnstore.",
    },
    refreshInterval: {
      schema: duration.refine((ms) => ms >= 60_000 && ms <= 30 * 60_000, 'give from 1m to 30m'),
      default: '1m',
      placeholder: 'TIME',
      help: 'How often counters are added to the aggregates. Queries include the newest counters in any case.',
    },
  },
} satisfies Area;
