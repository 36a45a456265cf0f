import { BlockList, isIP, isIPv6 } from 'node:net';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** `HOST:PORT` or `[IPv6]:PORT`. Given a default host, `PORT` and `:PORT` too. */
export function parseEndpoint(text: string, defaultHost?: string): Endpoint | undefined {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]:|([\w.-]+):|:)?(\d{1,5})$/.exec(text) ?? [];
  const host = bracketed ?? plain ?? defaultHost;
  if (host === undefined || port === undefined || Number(port) > 65_535) return undefined;
  if (bracketed !== undefined ? !isIPv6(host) : /^[\d.]+$/.test(host) && isIP(host) === 0) return undefined;
  return { host, port: Number(port) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  if (isIP(host) === 0) return host.toLowerCase() === 'localhost';
  return LOOPBACK.check(host, isIPv6(host) ? 'ipv6' : 'ipv4');
}

export function isWildcard(host: string): boolean {
  return host === '::' || host === '0.0.0.0';
}

/** Where this host reaches a listener. */
export function localEndpoint({ host, port }: Endpoint): Endpoint {
  return { host: isWildcard(host) ? '127.0.0.1' : host, port };
}
