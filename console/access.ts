import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { AddressList, plainAddress } from '../common/address-list.js';
import { formatEndpoint, isLoopback } from '../common/endpoint.js';
import { OperatorError } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';

export interface Caller {
  method: string;
  headers: IncomingHttpHeaders;
  /** The other end of the socket, never what a header claims. */
  address: string;
}

/** `user` is the name that a listed proxy vouches for. */
export type Verdict = { status: 401 | 403; error: string } | { status?: undefined; user: string | null };

/** Returns the check for each request. Throws if these settings would show the routes to anyone on the network. */
export function accessCheck(settings: Settings['http']): (caller: Caller) => Verdict {
  const { listen, token, proxies, userHeader, hosts } = settings;
  const open = token === undefined && proxies === undefined;
  if (open && !isLoopback(listen.host)) {
    throw new OperatorError(
      `The console would be open to the network on ${formatEndpoint(listen)}. ` +
        'Set RIBTRAIL_HTTP_TOKEN to a secret, as from "openssl rand -hex 24", or RIBTRAIL_HTTP_PROXIES to the address ' +
        'of a proxy that signs users in, or RIBTRAIL_HTTP_LISTEN to 127.0.0.1:PORT.',
    );
  }
  const proxyList = new AddressList(proxies ?? [], 'RIBTRAIL_HTTP_PROXIES');

  return ({ method, headers, address }) => {
    const named = proxyList.has(plainAddress(address)) ? headers[userHeader] : undefined;
    const user = typeof named === 'string' && named !== '' ? Buffer.from(named, 'latin1').toString() : null;
    const hasToken = token !== undefined && timingSafeEqual(digest(tokenIn(headers.authorization)), digest(token));
    if (!open && !hasToken && user === null) {
      return token === undefined
        ? { status: 403, error: `Come through a proxy in RIBTRAIL_HTTP_PROXIES that sets the header ${userHeader}.` }
        : { status: 401, error: 'Send RIBTRAIL_HTTP_TOKEN as "Authorization: Bearer TOKEN", or as the password.' };
    }
    // A web page can point its own name at 127.0.0.1 (DNS rebinding) and then set any header but Host. It has no token.
    const mayBeRebound = !hasToken && (open || isLoopback(plainAddress(address)));
    const host = hostName(headers.host);
    if ((mayBeRebound || hosts !== undefined) && !isLoopback(host) && !hosts?.includes(host)) {
      return { status: 403, error: 'Use localhost or 127.0.0.1 as host, or add this one to RIBTRAIL_HTTP_HOSTS.' };
    }
    if (method !== 'GET' && method !== 'HEAD' && isCrossSite(headers)) {
      return { status: 403, error: "A page of another site may not change anything. Use ribtrail's own console." };
    }
    return { user };
  };
}

function hostName(host = ''): string {
  return host
    .toLowerCase()
    .replace(/:\d+$/, '')
    .replace(/^\[(.*)\]$/, '$1');
}

/** Browsers send Sec-Fetch-Site to HTTPS and loopback only, and Origin with every write. Programs send neither. */
function isCrossSite({ 'sec-fetch-site': site, origin, host }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin';
  return origin !== undefined && (!URL.canParse(origin) || new URL(origin).host !== host?.toLowerCase());
}

/** A browser cannot be told to send a bearer token, so the token may also be the password of Basic authentication. */
function tokenIn(authorization = ''): string {
  const [, scheme = '', credentials = ''] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return credentials;
  const pair = Buffer.from(credentials, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
