import type { Area } from '../setting.js';
import { listenAddress, parsed } from '../values.js';

export const http = {
  title: 'HTTP',
  settings: {
    listen: {
      schema: listenAddress('127.0.0.1'),
      default: '127.0.0.1:8080',
      placeholder: 'HOST:PORT',
      help: 'Where health, metrics and the console are served.',
    },
    token: {
      schema: parsed('at least 16 ASCII characters without spaces, as from "openssl rand -hex 24"', (token) =>
        /^[!-~]{16,}$/.test(token) ? token : undefined,
      ),
      secret: true,
      placeholder: 'TOKEN',
      help: 'The bearer token of the console and its API. Required on any address but loopback.',
    },
  },
} satisfies Area;
