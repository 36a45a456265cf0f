import type { AddressInfo } from 'node:net';
import { fastify, type FastifyPluginAsync } from 'fastify';
import { formatEndpoint, type Endpoint } from './endpoint.js';
import { describeError, errorCode, OperatorError } from './errors.js';
import type { Lifecycle } from './lifecycle.js';
import { printable } from './text.js';

export interface HttpServer {
  readonly address: Endpoint;
  stop(): Promise<void>;
}

/** Serves health and metrics, which are open to all, and beside them a role's own routes. */
export async function startHttp(
  listen: Endpoint,
  lifecycle: Lifecycle,
  routes?: FastifyPluginAsync,
): Promise<HttpServer> {
  const app = fastify({ forceCloseConnections: true, requestTimeout: 30_000 });
  const probes = {
    '/healthz': () => lifecycle.problems(),
    '/readyz': () => {
      if (lifecycle.signal.aborted) return ['stopping'];
      return lifecycle.started ? lifecycle.problems() : ['starting'];
    },
  };
  for (const [path, probe] of Object.entries(probes)) {
    app.get(path, (_, reply) => {
      const problems = probe();
      return reply.code(problems.length > 0 ? 503 : 200).send(`${problems.map(printable).join('\n') || 'ok'}\n`);
    });
  }
  app.get('/metrics', async (_, reply) =>
    reply.type(lifecycle.metrics.contentType).send(await lifecycle.metrics.metrics()),
  );
  if (routes !== undefined) await app.register(routes);

  try {
    await app.listen({ ...listen });
  } catch (error) {
    const cause = errorCode(error) === 'EADDRINUSE' ? 'another process is listening there' : describeError(error);
    throw new OperatorError(
      `Cannot serve HTTP on ${formatEndpoint(listen)}: ${cause}. Set RIBTRAIL_HTTP_LISTEN to a free port of this host.`,
      { cause: error },
    );
  }
  return { address: { host: listen.host, port: (app.server.address() as AddressInfo).port }, stop: () => app.close() };
}
