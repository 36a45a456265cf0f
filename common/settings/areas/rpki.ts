import { isIP } from 'node:net';
import { z } from 'zod';
import type { Area } from '../setting.js';
import { cron, integer, listOf, parsed, pem, text, timerDuration } from '../values.js';

const source = parsed('the path of a file, or a URL that starts with https://, http:// or rtr://', (typed) => {
  if (!/^\w+:\/\//.test(typed)) return /^[{[]|\n/.test(typed) ? undefined : typed;
  return /^(https?|rtr):/i.test(typed) && URL.canParse(typed) && new URL(typed).hostname !== '' ? typed : undefined;
});

/** YAML makes numbers of the items of a list. */
const neighbour = z.preprocess(
  String,
  parsed('AS numbers or peer addresses, such as 64500, AS64501, 192.0.2.1', (typed) => {
    if (isIP(typed) !== 0 && !typed.includes('%')) return typed;
    const asn = Number(/^(?:AS)?(\d+)$/i.exec(typed)?.[1]);
    return asn < 2 ** 32 ? String(asn) : undefined;
  }),
);

const neighbours = { schema: listOf(neighbour), placeholder: 'LIST' };

export const rpki = {
  title: 'RPKI',
  settings: {
    source: {
      schema: source,
      path: true,
      secret: true,
      placeholder: 'SOURCE',
      help: "A validator's JSON or CSV export, as a file or an `https://` URL, or its cache, as `rtr://HOST:PORT`.",
    },
    slurm: { schema: text, path: true, placeholder: 'FILE', help: 'Local filters and assertions (RFC 8416).' },
    schedule: {
      schema: cron,
      placeholder: 'CRON',
      help: 'When to refresh, in UTC. Unset: every minute, or every ten minutes over HTTP.',
    },
    username: { schema: text, placeholder: 'NAME', help: 'For basic authentication.' },
    password: { schema: text, secret: true, placeholder: 'SECRET', help: 'For basic authentication.' },
    ca: { schema: pem, placeholder: 'PEM', help: "The authority of the source's certificate, if it is a private one." },
    timeout: {
      schema: timerDuration,
      default: '5m',
      placeholder: 'TIME',
      help: 'How long reading the source may take.',
    },
    maxMegabytes: {
      schema: integer(1, 100_000),
      default: '1024',
      placeholder: 'N',
      help: 'How large the source may be, unpacked.',
    },
    maxShrink: {
      schema: z.preprocess((typed) => String(typed).replace(/\s*%$/, ''), integer(0, 100)),
      default: '20',
      placeholder: 'PERCENT',
      help: 'A feed that loses more of its VRPs at once is held until it recovers or is accepted.',
    },
    providers: {
      ...neighbours,
      help: 'Your transit providers, by AS number or peer address. A role set here outranks the RFC 9234 capability.',
    },
    customers: { ...neighbours, help: 'Your customers, likewise.' },
    peers: { ...neighbours, help: 'Your lateral peers, likewise.' },
    routeServers: { ...neighbours, help: 'The route servers whose client you are, likewise.' },
    routeServerClients: { ...neighbours, help: 'The clients of your route server, likewise.' },
    internetVrfs: {
      schema: listOf(
        parsed('peer distinguishers such as 64500:1', (typed) =>
          /^([\d.]+:\d+|0x[\da-f]{16})$/.test(typed) ? typed : undefined,
        ),
      ),
      placeholder: 'RDS',
      help: 'The peer distinguishers of the VRFs that carry Internet routes. Other VRFs are private and are not judged.',
    },
  },
} satisfies Area;
