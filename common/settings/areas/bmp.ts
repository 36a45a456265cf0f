import type { Area } from '../setting.js';
import { integer, listenAddress, listOf, network, oneOf, pem, text, timerDuration } from '../values.js';

export const bmp = {
  title: 'Collector',
  settings: {
    listen: {
      schema: listenAddress('::'),
      default: '[::]:5000',
      placeholder: 'HOST:PORT',
      help: 'Where routers connect. `[::]` is every IPv4 and IPv6 address.',
    },
    allow: {
      schema: listOf(network),
      default: '127.0.0.0/8, 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16, ::1/128, fc00::/7',
      placeholder: 'CIDRS',
      help: 'The networks that routers may connect from.',
    },
    identity: {
      schema: oneOf(['address-and-name', 'name']),
      default: 'address-and-name',
      placeholder: 'KIND',
      help: 'What tells routers apart: `address-and-name`, or `name` (sysName alone) where source addresses change.',
    },
    collectorName: { schema: text, placeholder: 'NAME', help: 'Shown beside its routers. Unset: the host name.' },
    proxies: {
      schema: listOf(network),
      placeholder: 'CIDRS',
      help: "Trusted proxies. Their connections must start with a PROXY protocol header, which names the router's address.",
    },
    tlsCert: { schema: pem, placeholder: 'PEM', help: 'The certificate chain. With its key, it turns TLS on.' },
    tlsKey: { schema: pem, secret: true, placeholder: 'PEM', help: "The certificate's key." },
    tlsClientCa: { schema: pem, placeholder: 'PEM', help: 'Routers must present a certificate from this authority.' },
    maxConnections: { schema: integer(1, 1e6), default: '1000', placeholder: 'N', help: 'Open BMP connections.' },
    maxPeers: { schema: integer(1, 1e6), default: '20000', placeholder: 'N', help: 'Peers per connection.' },
    maxMessageBytes: {
      schema: integer(4096, 2 ** 24),
      default: '1048576',
      placeholder: 'N',
      help: 'A longer BMP message closes its connection.',
    },
    heartbeat: {
      schema: timerDuration,
      default: '5s',
      placeholder: 'TIME',
      help: 'How often the consumer is told that a connection is still open.',
    },
    keepAlive: {
      schema: timerDuration,
      default: '30s',
      placeholder: 'TIME',
      help: 'Idle time before TCP keep-alive probes start.',
    },
    stallLimit: {
      schema: timerDuration,
      default: '30s',
      placeholder: 'TIME',
      help: 'How long output may hold a router back before health fails.',
    },
  },
} satisfies Area;
