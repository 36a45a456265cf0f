import { parseEndpoint } from '../../endpoint.js';
import type { Area } from '../setting.js';
import { integer, listOf, network, parsed, timerDuration } from '../values.js';

export const whois = {
  title: 'whois',
  settings: {
    listen: {
      schema: parsed('"on", HOST:PORT, [IPv6]:PORT or a port', (typed) =>
        parseEndpoint(/^(on|true|yes)$/i.test(typed) ? '4300' : typed, '127.0.0.1'),
      ),
      placeholder: 'HOST:PORT',
      help: 'Where the console answers [whois](whois.md). `on` means `127.0.0.1:4300`. Unset: off.',
    },
    allow: {
      schema: listOf(network),
      default: '127.0.0.0/8, ::1',
      placeholder: 'CIDRS',
      help: 'Who may ask. whois has no passwords.',
    },
    maxConnections: { schema: integer(1, 10_000), default: '32', placeholder: 'N', help: 'How many may be open.' },
    timeout: {
      schema: timerDuration,
      default: '15s',
      placeholder: 'TIME',
      help: 'How long one connection may last, question and answer together.',
    },
  },
} satisfies Area;
