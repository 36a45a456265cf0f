import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { describeError, errorCode, OperatorError } from '../common/errors.js';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

const NO_IPV6 = new Set(['EAFNOSUPPORT', 'EADDRNOTAVAIL', 'EPROTONOSUPPORT']);

/** Starts listening, and returns where. */
export async function listen(server: Server, { host, port }: ListenAddress): Promise<ListenAddress> {
  try {
    await once(server.listen({ host, port }), 'listening');
  } catch (error) {
    if (host === '::' && NO_IPV6.has(errorCode(error) ?? '')) return listen(server, { host: '0.0.0.0', port });
    const where = host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
    throw new OperatorError(`Cannot accept BMP on ${where}: ${explain(error, port)}`, { cause: error });
  }
  const bound = server.address() as AddressInfo;
  return { host: bound.address, port: bound.port };
}

function explain(error: unknown, port: number): string {
  switch (errorCode(error)) {
    case 'EADDRINUSE':
      return `another process is listening there. Stop it (find it with "ss -ltnp sport = :${port}") or set RIBTRAIL_BMP_LISTEN to a free port.`;
    case 'EACCES':
      return 'this user may not use that port. Set RIBTRAIL_BMP_LISTEN to a port above 1023.';
    case 'EADDRNOTAVAIL':
      return 'this host has no such address. Set RIBTRAIL_BMP_LISTEN to one that it has.';
    default:
      return `${describeError(error)}. Check RIBTRAIL_BMP_LISTEN.`;
  }
}
