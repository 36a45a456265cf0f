import type { FastifyError, FastifyPluginAsync } from 'fastify';
import { Histogram } from 'prom-client';
import type { Reporter } from '../common/component.js';
import { describeError, errorCode } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';
import type { Database } from '../database/database.js';
import type { Storage } from '../database/migrate.js';
import { inSnapshot } from '../database/queries/rows.js';
import { accessCheck } from './access.js';
import { routesApi } from './api/routes.js';
import { HttpError, type ConsoleContext, type Routes } from './context.js';
import { statusPage } from './status-page.js';

// prettier-ignore
const ROUTES: Routes[] = [
  statusPage,
  routesApi,
];

/** Filled in as the process starts, so that health is served while the database is late. */
export interface ConsoleSources {
  store?: { database: Database; storage: Storage };
  routerTargets?: string[];
}

const QUERY_LIMIT_MS = 30_000;
const QUERY_CANCELLED = '57014';

const HEADERS = {
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

/** The pages and the API, all behind one access check. Health and metrics are served beside them, and stay open. */
export function createConsole(
  settings: Settings['http'],
  { log, metrics }: Reporter,
  sources: ConsoleSources,
): FastifyPluginAsync {
  const refusalOf = accessCheck(settings);
  const requests = new Histogram({
    name: 'ribtrail_console_request_seconds',
    help: 'Time to answer a request to the console or its API',
    labelNames: ['route', 'status'],
    buckets: [0.01, 0.1, 1, 10],
    registers: [metrics],
  });
  const context: ConsoleContext = {
    read(work) {
      const { store } = sources;
      if (store === undefined) throw new HttpError(503, 'ribtrail is waiting for its database. Try again shortly.');
      return inSnapshot(store.database, (client) => work(client, store.storage), QUERY_LIMIT_MS);
    },
    routerTargets: () => sources.routerTargets ?? [],
  };

  return (app) => {
    app.addHook('onRequest', async (request, reply) => {
      reply.headers(HEADERS);
      const refusal = refusalOf(request.headers);
      if (refusal === undefined) return;
      if (refusal.status === 401) reply.header('www-authenticate', ['Bearer', 'Basic realm="ribtrail"']);
      await reply.code(refusal.status).send({ error: refusal.error });
    });
    app.addHook('onResponse', (request, reply, done) => {
      requests.observe({ route: request.routeOptions.url, status: reply.statusCode }, reply.elapsedTime / 1000);
      done();
    });
    app.setErrorHandler<FastifyError>((error, request, reply) => {
      if (error.statusCode !== undefined) return reply.code(error.statusCode).send({ error: error.message });
      if (errorCode(error) === QUERY_CANCELLED) {
        return reply.code(503).send({ error: 'The search took too long. Narrow it by router, peer or prefix.' });
      }
      log.error(`Cannot answer ${request.routeOptions.url ?? ''}: ${describeError(error)}`);
      return reply.code(503).send({ error: "The database did not answer. The console's log has the cause." });
    });
    for (const register of ROUTES) register(app, context);
    return Promise.resolve();
  };
}
