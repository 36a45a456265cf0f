import { parseEndpoint } from '../../endpoint.js';
import type { Area } from '../setting.js';
import { listOf, parsed, yesOrNo } from '../values.js';

const off = { schema: yesOrNo, default: 'false', placeholder: 'BOOL' } as const;

export const feeds = {
  title: 'Feeds',
  settings: {
    json: { ...off, help: 'Publish route and peer events as [JSON](feeds.md) on `PREFIX.events`.' },
    openbmpRaw: { ...off, help: "Publish the routers' BMP messages on `openbmp.bmp_raw`." },
    openbmpParsed: { ...off, help: "Publish OpenBMP's rows on `openbmp.parsed.*`." },
    openbmpInput: { ...off, help: 'Read routers from `openbmp.bmp_raw`. Set it on one collector only.' },
    openbmpPrefix: {
      schema: parsed('letters, digits, dots, dashes and underscores', (typed) =>
        /^[\w.-]{1,200}$/.test(typed) ? typed : undefined,
      ),
      default: 'openbmp',
      placeholder: 'NAME',
      help: 'What the names of those topics start with.',
    },
    brokers: {
      schema: listOf(parsed('brokers as HOST:PORT', (typed) => parseEndpoint(typed) && typed)),
      placeholder: 'LIST',
      help: 'The Kafka of all feeds, in and out. Unset: `KAFKA_BROKERS`.',
    },
  },
} satisfies Area;
