import type { Area } from '../setting.js';
import { duration, integer } from '../values.js';

export const consumer = {
  title: 'Consumer',
  settings: {
    writers: {
      schema: integer(1, 64),
      default: '4',
      placeholder: 'N',
      help: 'How many routers are written at once. Each takes a database connection.',
    },
    dumpQuiet: {
      schema: duration,
      default: '2m',
      placeholder: 'TIME',
      help: 'How long dump traffic must have died down before a dump without End-of-RIB is over.',
    },
    silenceLimit: {
      schema: duration,
      default: '1m',
      placeholder: 'TIME',
      help: "How long a connection may go without even its collector's heartbeat before its tables are stale.",
    },
    staleExpiry: { schema: duration, default: '24h', placeholder: 'TIME', help: 'How long stale tables are kept.' },
    redumpInterval: {
      schema: duration,
      default: '5m',
      placeholder: 'TIME',
      help: 'After a loss, a router is made to dump again at most this often.',
    },
    stallLimit: {
      schema: duration,
      default: '30s',
      placeholder: 'TIME',
      help: 'How long one write may take, retries included, before health fails.',
    },
  },
} satisfies Area;
