import { createRequire } from 'node:module';
import type { Area } from '../setting.js';
import { duration, parsed, text } from '../values.js';

/** Null for `off`. node-cron is loaded only here, since every command imports the settings. */
const schedule = parsed('a cron expression in UTC, such as "30 2 * * *", or off', (typed) => {
  if (/^(off|no|false|never)$/i.test(typed)) return null;
  const { validate } = createRequire(import.meta.url)('node-cron') as typeof import('node-cron');
  const expression = typed.split(/\s+/).join(' ');
  return validate(expression) ? expression : undefined;
});

export const backup = {
  title: 'Backups',
  settings: {
    dir: {
      schema: text,
      path: true,
      placeholder: 'FOLDER',
      help: 'Where backups go. Unset: `backups` in the data folder.',
    },
    schedule: {
      schema: schedule,
      default: '30 2 * * *',
      placeholder: 'CRON',
      help: 'When the scheduler backs up, in UTC, or `off`.',
    },
    retention: {
      schema: duration,
      default: '14d',
      placeholder: 'TIME',
      help: 'After a scheduled backup has succeeded, those older than this are removed.',
    },
  },
} satisfies Area;
