import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

/** Forwards one loopback port to another. Closing it is an outage as the client sees one. */
export class Relay {
  /** What clients have sent, one entry per connection; kept only if `record` is set. */
  readonly recordings: Buffer[][] = [];
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer((client) => this.#forward(client));

  constructor(readonly options: { port: number; targetPort: number; record?: boolean }) {}

  async open() {
    await once(this.#server.listen(this.options.port, '127.0.0.1'), 'listening');
    return this;
  }

  /** Lets requests through and loses their answers, on the connections that are open now. */
  loseAnswers() {
    for (const socket of this.#sockets) if (socket.remotePort === this.options.targetPort) socket.unpipe().resume();
  }

  async close() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    for (const socket of this.#sockets) socket.destroy();
    await closed;
  }

  #forward(client: Socket) {
    const server = connect(this.options.targetPort, '127.0.0.1');
    for (const [from, to] of [
      [client, server],
      [server, client],
    ] as const) {
      this.#sockets.add(from);
      from.setNoDelay().on('error', () => to.destroy());
      from.on('close', () => this.#sockets.delete(from)).pipe(to);
    }
    if (this.options.record) {
      const chunks: Buffer[] = [];
      this.recordings.push(chunks);
      client.on('data', (chunk) => chunks.push(chunk));
    }
  }
}
