import { X509Certificate } from 'node:crypto';
import type { Socket } from 'node:net';
import { createSecureContext, createServer, type TlsOptions } from 'node:tls';
import { describeError, errorCode, OperatorError } from '../common/errors.js';
import type { CollectorTls } from './options.js';
import { readProxyHeader } from './proxy-header.js';
import type { Ending, Source } from './translator.js';

// What may come before BMP on a connection. Each step calls back at most once, and not at all if the socket closes.

type Refuse = (ending: Ending) => void;

/** Takes the PROXY header off the socket, leaving what follows it to be read. */
export function takeProxyHeader(socket: Socket, done: (source: Source | null) => void, refuse: Refuse): void {
  let received = Buffer.alloc(0);
  socket.on('readable', function onReadable() {
    const chunk = socket.read() as Buffer | null;
    if (chunk === null) return;
    received = Buffer.concat([received, chunk]);
    const header = readProxyHeader(received);
    if (header === 'incomplete') return;
    socket.off('readable', onReadable);
    if (header === 'invalid') {
      refuse({
        code: 'bad-proxy-header',
        reason: 'a trusted proxy sent no valid PROXY header; turn that on at the proxy',
      });
      return;
    }
    if (received.length > header.length) socket.unshift(received.subarray(header.length));
    done(header.source);
  });
}

/** Checks the certificate and key once, at the start. */
export function tlsOptionsOf({ cert, key, clientCa }: CollectorTls): TlsOptions {
  // The client's certificate is judged in `startTls`, where the reason for a refusal can be told.
  const options = { cert, key, ca: clientCa, requestCert: clientCa !== undefined, rejectUnauthorized: false };
  try {
    createSecureContext(options);
    // OpenSSL passes over an authority that it cannot read, and would then refuse every router.
    if (clientCa !== undefined) new X509Certificate(clientCa);
  } catch (error) {
    throw new OperatorError(
      `Cannot use the BMP port's TLS certificate, key or client authority (${describeError(error)}). Give PEM certificates and the matching unencrypted key.`,
      { cause: error },
    );
  }
  return options;
}

export function startTls(socket: Socket, options: TlsOptions, done: (secure: Socket) => void, refuse: Refuse): void {
  // A server of its own, never listening, ties the outcome to this socket; its events name only the wrapper.
  const server = createServer(options, (secure) => {
    if (secure.authorized || options.requestCert !== true) {
      done(secure);
      return;
    }
    secure.destroy();
    refuse({
      code: 'tls',
      reason: `no client certificate from the trusted authority (${String(secure.authorizationError)})`,
    });
  });
  server.on('tlsClientError', (error) => {
    refuse({
      code: 'tls',
      reason: `the TLS handshake failed (${errorCode(error) ?? error.message}); this port takes only TLS`,
    });
  });
  server.emit('connection', socket);
}
