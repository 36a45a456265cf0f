import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { formatEndpoint, isLoopback } from '../common/endpoint.js';
import { OperatorError } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';

export interface Refusal {
  status: 401 | 403;
  error: string;
}

/** Returns the check for each request. Throws if these settings would show the routes to anyone on the network. */
export function accessCheck({
  listen,
  token,
}: Settings['http']): (headers: IncomingHttpHeaders) => Refusal | undefined {
  if (token !== undefined) {
    const refusal: Refusal = { status: 401, error: 'Send RIBTRAIL_HTTP_TOKEN as "Authorization: Bearer TOKEN".' };
    return ({ authorization }) =>
      timingSafeEqual(digest(tokenIn(authorization)), digest(token)) ? undefined : refusal;
  }
  if (!isLoopback(listen.host)) {
    throw new OperatorError(
      `The console would be open to the network on ${formatEndpoint(listen)}. ` +
        'Set RIBTRAIL_HTTP_TOKEN to a secret, as from "openssl rand -hex 24", or RIBTRAIL_HTTP_LISTEN to 127.0.0.1:PORT.',
    );
  }
  // A web page can point its own name at 127.0.0.1 (DNS rebinding), but the browser then sends that name.
  const refusal: Refusal = { status: 403, error: 'Use localhost or 127.0.0.1 as host, or set RIBTRAIL_HTTP_TOKEN.' };
  return ({ host = '' }) => (isLoopback(host.replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1')) ? undefined : refusal);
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
