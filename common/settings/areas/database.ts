import type { Area } from '../setting.js';
import { parsed } from '../values.js';

/** A URL for a Unix socket may have a user and no host, which `URL` alone refuses. */
const isPostgresUrl = (url: string): boolean =>
  /^postgres(ql)?:\/\/[^#]*$/.test(url) && URL.canParse(url.replace('@/', '@localhost/'));

export const database = {
  title: 'Database',
  variablePrefix: 'DATABASE',
  settings: {
    url: {
      schema: parsed('postgres://USER:PASSWORD@HOST:PORT/NAME, with special characters percent-encoded', (url) =>
        isPostgresUrl(url) ? url : undefined,
      ),
      secret: true,
      placeholder: 'URL',
      help: 'A PostgreSQL or TimescaleDB database. Unset: the embedded PostgreSQL.',
    },
  },
} satisfies Area;
