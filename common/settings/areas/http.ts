import { isIPv6 } from 'node:net';
import type { Area } from '../setting.js';
import { listenAddress, listOf, network, parsed } from '../values.js';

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
      help: 'The bearer token of the console and its API. Any address but loopback needs this or a proxy.',
    },
    proxies: {
      schema: listOf(network),
      placeholder: 'CIDRS',
      help: 'The addresses of proxies that sign users in. A request from one needs the user header and no token.',
    },
    userHeader: {
      schema: parsed('the name of a header, such as Remote-User', (name) =>
        /^[a-z][a-z\d-]*$/i.test(name) ? name.toLowerCase() : undefined,
      ),
      default: 'Remote-User',
      placeholder: 'NAME',
      help: 'The header in which such a proxy names the user. It must drop any that a client sends.',
    },
    hosts: {
      schema: listOf(
        parsed('host names or addresses without a port, such as bgp.example.net', (name) =>
          /^[\w.-]+$/.test(name) || isIPv6(name) ? name.toLowerCase() : undefined,
        ),
      ),
      placeholder: 'NAMES',
      help: 'The names under which the console is reached, besides localhost. Any other Host header is refused.',
    },
  },
} satisfies Area;
