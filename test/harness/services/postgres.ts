import { pino } from 'pino';
import { startEmbeddedPostgres } from '../../../database/embedded/embedded-postgres.js';
import { guardEmbeddedPostgres } from '../processes.js';
import type { Service } from './service.js';

/** The product's own embedded PostgreSQL, which needs nothing but npm. */
export const postgres: Service<{ url: string }> = {
  obstacle: async () => undefined,
  async start(folder, onTeardown) {
    const server = await startEmbeddedPostgres({
      dataDir: folder,
      log: pino({ level: 'warn' }),
      settings: { fsync: 'off', full_page_writes: 'off', max_connections: '300', shared_buffers: '256MB' },
    });
    const guard = guardEmbeddedPostgres(folder);
    onTeardown(() => server.stop().finally(guard.cancel));
    return { url: server.url };
  },
};
