import type { Area } from '../setting.js';
import { oneOf } from '../values.js';

export const log = {
  title: 'Logging',
  settings: {
    level: {
      schema: oneOf(['debug', 'info', 'warn', 'error', 'silent']),
      default: 'info',
      placeholder: 'LEVEL',
      help: '`debug`, `info`, `warn`, `error` or `silent`.',
    },
    format: {
      schema: oneOf(['auto', 'text', 'json']),
      default: 'auto',
      placeholder: 'FORMAT',
      help: '`text`, `json`, or `auto` for text on a terminal. Logs go to stderr.',
    },
  },
} satisfies Area;
