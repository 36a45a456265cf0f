import type { Area } from '../setting.js';
import { text } from '../values.js';

export const data = {
  title: 'Data folder',
  settings: {
    dir: {
      schema: text,
      default: 'ribtrail-data',
      path: true,
      placeholder: 'FOLDER',
      help: 'Holds the embedded database. The tools find a running instance through it.',
    },
  },
} satisfies Area;
