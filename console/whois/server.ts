import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Logger } from 'pino';
import { AddressList, plainAddress } from '../../common/address-list.js';
import type { Component } from '../../common/component.js';
import { formatEndpoint, type Endpoint } from '../../common/endpoint.js';
import { describeError, OperatorError } from '../../common/errors.js';
import type { Settings } from '../../common/settings/table.js';
import { printable } from '../../common/text.js';

const MAX_LINE_BYTES = 256;
/** How long a client that was sent away may take to read why. */
const PARTING_MS = 1000;

/** RFC 3912: one line in, some lines out, then the server closes. */
export async function startWhois(
  options: Settings['whois'] & { listen: Endpoint },
  respond: (question: string) => Promise<string[]>,
  log: Logger,
): Promise<Component & { address: Endpoint }> {
  const allowed = new AddressList(options.allow, 'the whois allow-list');
  const sockets = new Set<Socket>();
  /** Connections, and questions whose asker has left. */
  let busy = 0;

  function serve(socket: Socket): void {
    let received = Buffer.alloc(0);
    let answering: Promise<void> | undefined;
    const timer = setTimeout(() => dismiss(socket, `time is up after ${options.timeout / 1000} s`), options.timeout);
    busy++;
    socket.on('close', () => {
      clearTimeout(timer);
      void Promise.resolve(answering).then(() => busy--);
    });
    function ask(line: Buffer): void {
      if (answering !== undefined || socket.writableEnded) return;
      if (line.length > MAX_LINE_BYTES) return dismiss(socket, `the question is longer than ${MAX_LINE_BYTES} bytes`);
      answering = respond(line.toString()).then(
        (lines) => send(socket, lines),
        (error: unknown) => {
          log.error(`Cannot answer whois: ${describeError(error)}`);
          dismiss(socket, "the database did not answer; the console's log has the cause");
        },
      );
    }
    socket.on('end', () => ask(received));
    socket.on('data', (chunk: Buffer) => {
      if (answering !== undefined || socket.writableEnded) return;
      received = Buffer.concat([received, chunk]);
      const end = received.indexOf('\n');
      if (end >= 0) ask(received.subarray(0, end));
      else if (received.length > MAX_LINE_BYTES) ask(received);
    });
  }

  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
    if (socket.remoteAddress === undefined) socket.destroy();
    else if (!allowed.has(plainAddress(socket.remoteAddress)))
      dismiss(socket, 'your address is not in RIBTRAIL_WHOIS_ALLOW');
    else if (busy >= options.maxConnections) dismiss(socket, 'too many connections; try again shortly');
    else serve(socket);
  });
  // Room for those that are being sent away.
  server.maxConnections = options.maxConnections + 100;
  await once(server.listen(options.listen), 'listening').catch((error: unknown) => {
    const fault = `Cannot answer whois on ${formatEndpoint(options.listen)}: ${describeError(error)}`;
    throw new OperatorError(`${fault}. Set RIBTRAIL_WHOIS_LISTEN to a free port of this host.`, { cause: error });
  });
  server.on('error', (error) => log.error(`Cannot accept a whois connection: ${error.message}`));
  const { address: host, port } = server.address() as AddressInfo;
  return {
    address: { host, port },
    problem: () => undefined,
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

/** No text of a router or registry can add a line, or steer a terminal. */
function send(socket: Socket, lines: readonly string[]): void {
  if (!socket.writableEnded) socket.end(lines.map((line) => `${printable(line)}\r\n`).join(''));
}

function dismiss(socket: Socket, reason: string): void {
  send(socket.resume(), [`% Error: ${reason}.`]);
  setTimeout(() => socket.destroy(), PARTING_MS).unref();
}
