import type { FastifyPluginAsync } from 'fastify';
import { Histogram } from 'prom-client';
import type { Reporter } from '../common/component.js';
import { describeError } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';
import type { Database } from '../database/database.js';
import type { Storage } from '../database/migrate.js';
import { inSnapshot } from '../database/queries/rows.js';
import { accessCheck } from './access.js';
import { api } from './api/index.js';
import { HttpError, type ConsoleContext, type Routes } from './context.js';
import { explain } from './errors.js';
import { pages } from './pages.js';

// prettier-ignore
const ROUTES: Routes[] = [
  pages,
  api,
];

/** Filled in as the process starts, so that health is served while the database is late. */
export interface ConsoleSources {
  store?: { database: Database; storage: Storage };
  routerTargets?: string[];
}

const QUERY_LIMIT_MS = 30_000;

const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
];

const HEADERS = {
  'content-security-policy': CONTENT_POLICY.join('; '),
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

/** The pages and the API, all behind one access check. Health and metrics are served beside them, and stay open. */
export function createConsole(
  settings: Settings['http'],
  { log, metrics }: Reporter,
  sources: ConsoleSources,
): FastifyPluginAsync {
  const verdictOn = accessCheck(settings);
  const requests = new Histogram({
    name: 'ribtrail_console_request_seconds',
    help: 'Time to answer a request to the console or its API',
    labelNames: ['route', 'status'],
    buckets: [0.01, 0.1, 1, 10],
    registers: [metrics],
  });
  function store(): NonNullable<ConsoleSources['store']> {
    if (sources.store !== undefined) return sources.store;
    throw new HttpError(503, 'ribtrail is waiting for its database. Try again shortly.');
  }
  const context: ConsoleContext = {
    read: (work) => inSnapshot(store().database, (client) => work(client, store().storage), QUERY_LIMIT_MS),
    write: (work) =>
      store().database.transaction(
        work,
        `begin; set local timezone = 'UTC'; set local statement_timeout = ${QUERY_LIMIT_MS}`,
      ),
    routerTargets: () => sources.routerTargets ?? [],
  };

  return (app) => {
    app.decorateRequest('user', null);
    app.addHook('onRequest', async (request, reply) => {
      reply.headers(HEADERS);
      const { method, headers, socket } = request;
      const verdict = verdictOn({ method, headers, address: socket.remoteAddress ?? '' });
      if (verdict.status === undefined) {
        request.user = verdict.user;
        return;
      }
      if (verdict.status === 401) reply.header('www-authenticate', ['Basic realm="ribtrail"', 'Bearer']);
      await reply.code(verdict.status).send({ error: verdict.error });
    });
    app.addHook('onResponse', (request, reply, done) => {
      requests.observe({ route: request.routeOptions.url, status: reply.statusCode }, reply.elapsedTime / 1000);
      done();
    });
    app.setErrorHandler((error, request, reply) => {
      const known = explain(error);
      if (known === undefined) log.error(`Cannot answer ${request.routeOptions.url ?? ''}: ${describeError(error)}`);
      // An answer that has begun can only be broken off, so that the client does not take it for whole.
      if (reply.raw.headersSent) return void reply.raw.destroy();
      const message = known?.message ?? "The database did not answer. The console's log has the cause.";
      return reply.code(known?.statusCode ?? 503).send({ error: message });
    });
    for (const register of ROUTES) register(app, context);
    return Promise.resolve();
  };
}
