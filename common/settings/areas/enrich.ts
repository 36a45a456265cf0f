import { z } from 'zod';
import type { Area } from '../setting.js';
import { cron, integer, listOf, parsed, timerDuration } from '../values.js';

const location = parsed('the path of a file, or a URL that starts with https:// or http://', (typed) => {
  if (!/^\w+:\/\//.test(typed)) return typed.includes('\n') ? undefined : typed;
  return /^https?:/i.test(typed) && URL.canParse(typed) ? typed : undefined;
});

const source = { schema: location, path: true, secret: true, placeholder: 'SOURCE' } as const;

export const enrich = {
  title: 'Enrichment',
  settings: {
    asNames: { ...source, help: 'A file or URL with [AS names and countries](enrichment.md).' },
    irr: { ...source, schema: listOf(location), placeholder: 'SOURCES', help: 'Files or URLs of RPSL dumps.' },
    peeringdb: { ...source, help: "A JSON dump of PeeringDB, or its API's URL, ending in `/api`." },
    locations: { ...source, help: 'A geolocation database: MMDB, or a CSV file of DB-IP.' },
    schedule: { schema: cron, default: '20 3 * * *', placeholder: 'CRON', help: 'When to import, in UTC.' },
    timeout: { schema: timerDuration, default: '1h', placeholder: 'TIME', help: 'How long one import may take.' },
    maxMegabytes: {
      schema: integer(1, 100_000),
      default: '4096',
      placeholder: 'N',
      help: 'How large a source may be, unpacked.',
    },
    maxShrink: {
      schema: z.preprocess((typed) => String(typed).replace(/\s*%$/, ''), integer(0, 100)),
      default: '20',
      placeholder: 'PERCENT',
      help: 'An import that would lose more of its rows at once is refused.',
    },
  },
} satisfies Area;
