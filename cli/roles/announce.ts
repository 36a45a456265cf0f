import { networkInterfaces } from 'node:os';
import { formatEndpoint, isWildcard, localEndpoint, type Endpoint } from '../../common/endpoint.js';
import { startHttp } from '../../common/http.js';
import type { Lifecycle } from '../../common/lifecycle.js';

const MAX_TARGETS = 4;

/** Serves health and metrics, and returns the `HOST:PORT` at which this host reaches them. */
export async function serveHttp(
  listen: Endpoint,
  lifecycle: Lifecycle,
  routes?: Parameters<typeof startHttp>[2],
): Promise<string> {
  const { address } = lifecycle.add('HTTP server', await startHttp(listen, lifecycle, routes));
  return formatEndpoint(localEndpoint(address));
}

/** What to put in a router's configuration: for a listener on all addresses, this host's own. */
export function routerTargets(listener: Endpoint): string[] {
  if (!isWildcard(listener.host)) return [formatEndpoint(listener)];
  const reachable = Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ internal, address }) => !internal && !address.startsWith('fe80:'))
    .filter(({ family }) => family === 'IPv4' || listener.host === '::')
    .sort((a, b) => a.family.localeCompare(b.family))
    .map(({ address }) => ({ host: address, port: listener.port }));
  return (reachable.length > 0 ? reachable : [localEndpoint(listener)]).slice(0, MAX_TARGETS).map(formatEndpoint);
}
