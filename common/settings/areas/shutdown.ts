import type { Area } from '../setting.js';
import { timerDuration } from '../values.js';

export const shutdown = {
  title: 'Shutdown',
  settings: {
    timeout: {
      schema: timerDuration,
      default: '30s',
      placeholder: 'TIME',
      help: 'How long a role may take to finish the work in hand when it is stopped.',
    },
  },
} satisfies Area;
