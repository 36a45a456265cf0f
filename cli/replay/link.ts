import { connect, type Socket } from 'node:net';
import { formatEndpoint, type Endpoint } from '../../common/endpoint.js';
import { describeError, errorCode, OperatorError } from '../../common/errors.js';

const CONNECT_TIMEOUT_MS = 10_000;
/** How long a collector that has been sent everything gets to close its side. */
const CLOSE_TIMEOUT_MS = 60_000;

/** One BMP connection to a collector, as a router makes it. Every failure is an OperatorError. */
export class Link {
  /** Resolves when the connection is gone, with the failure unless this side ended it. */
  readonly closed: Promise<OperatorError | undefined>;
  /** Set once a Termination is on its way, after which the collector may close first (RFC 7854 §4.5). */
  terminated = false;
  readonly #socket: Socket;
  #failure: OperatorError | undefined;
  #finished = false;

  private constructor(target: Endpoint) {
    const where = formatEndpoint(target);
    const socket = (this.#socket = connect({ ...target, timeout: CONNECT_TIMEOUT_MS, noDelay: true }));
    let connected = false;
    const fail = (message: string): void => {
      this.#failure ??= new OperatorError(message);
      socket.destroy();
    };
    const lost = (cause: string): void => {
      if (!connected) {
        fail(
          `Cannot connect to ${where}: ${cause}. Start a collector there ("ribtrail start"), or name another with --to HOST:PORT.`,
        );
      } else if (!this.terminated) {
        fail(
          `The collector at ${where} dropped the connection (${cause}). Its log says why; check that it runs and that RIBTRAIL_BMP_ALLOW admits this host.`,
        );
      }
    };
    socket.on('connect', () => {
      connected = true;
      socket.setTimeout(0);
    });
    socket.on('timeout', () => (connected ? socket.destroy() : lost('no answer')));
    socket.on('error', (error) =>
      lost(errorCode(error) === 'ECONNREFUSED' ? 'nothing listens there' : describeError(error)),
    );
    socket.on('end', () => {
      if (!this.#finished) lost('closed early');
    });
    socket.on('data', () =>
      fail(`${where} answered, which a BMP collector never does. Give --to the BMP port (5000 by default).`),
    );
    this.closed = new Promise((resolve) => socket.on('close', () => resolve(this.#failure)));
  }

  static async open(target: Endpoint): Promise<Link> {
    const link = new Link(target);
    await link.#until((done) => link.#socket.once('connect', done));
    return link;
  }

  /** Resolves once the system has taken the bytes, so a slow collector slows the sender. */
  async send(bytes: Buffer): Promise<void> {
    await this.#until((done) => this.#socket.write(bytes, (error) => error ?? done()));
  }

  /** Resolves once the collector has read everything and closed its side. */
  async close(): Promise<void> {
    this.#finished = true;
    if (!this.#socket.destroyed) this.#socket.setTimeout(CLOSE_TIMEOUT_MS).end();
    await this.#until(() => undefined);
  }

  destroy(): void {
    this.#socket.destroy();
  }

  /** Waits for `done` or the end of the connection. */
  async #until(act: (done: () => void) => void): Promise<void> {
    if (!this.#socket.destroyed) {
      await new Promise<void>((resolve) => {
        const done = (): void => {
          this.#socket.off('close', done);
          resolve();
        };
        this.#socket.on('close', done);
        act(done);
      });
    }
    if (this.#socket.destroyed) await this.closed;
    if (this.#failure) throw this.#failure;
  }
}
