import { randomUUID } from 'node:crypto';
import { COMMON_HEADER_BYTES } from '../../protocol/bmp/framing.js';
import * as types from '../../protocol/bmp/message-types.js';
import { PEER_HEADER_BYTES, peerKey } from '../../protocol/bmp/peer-header.js';
import type { ConnectionInfo } from '../../transport/batch/events.js';
import type { Outlet, OutletStream } from '../../transport/carrier.js';
import type { RecordClock } from '../clock.js';
import { COLLECTOR_PROCESS, type CollectorSettings } from '../options.js';
import type { Tally } from '../tally.js';
import type { ThrottledLog } from '../throttled-log.js';
import { Translator } from '../translator.js';
import type { SessionState } from './checkpoint.js';

export interface SessionContext {
  readonly settings: CollectorSettings;
  readonly outlet: Outlet;
  readonly clock: RecordClock;
  readonly tally: Tally;
  readonly log: ThrottledLog;
  /** Batches wait here until the checkpoint that counts them is stored. */
  readonly held: [OutletStream, Buffer][];
}

/** Some routers send one for each family and view. */
const MAX_PEER_UPS = 32;

/** One router of OpenBMP's, as a series of connections that outlive this process. */
export class Session {
  #translator: Translator | undefined;

  constructor(
    readonly state: SessionState,
    private readonly context: SessionContext,
  ) {}

  /** Takes the content of one record. */
  push(message: Buffer): void {
    const { state } = this;
    const whole = message.length >= COMMON_HEADER_BYTES && message.readUInt32BE(1) === message.length;
    if (!whole) return this.noteLoss('a record of OpenBMP holds no whole BMP message');
    const type = message[types.MESSAGE_TYPE_OFFSET];
    if (type === types.INITIATION) {
      this.close('the router connected to OpenBMP again');
      Object.assign(state, { connection: null, sequence: 0, listenedMs: 0, peerUps: {} });
    } else if (state.connection === null) {
      state.connection = this.#namelessConnection();
      this.noteLoss("joined OpenBMP's stream after the router's session had begun");
    }
    this.#trackPeer(type, message);
    const ending = this.#attached().push(message);
    if (ending === undefined) return;
    if (ending.code !== 'termination') this.noteLoss(ending.reason);
    else this.close(ending.reason);
  }

  /** Also skips a sequence number, which keeps the consumer from withdrawing routes that it has not seen again. */
  noteLoss(reason: string): void {
    const { address, connection, closed } = this.state;
    this.flush();
    this.#translator = undefined;
    if (connection === null) return;
    this.state.sequence++;
    // The gap shows as soon as it speaks again.
    if (closed) return;
    this.#attached().noteLoss(reason);
    this.context.log.write(
      'warn',
      `${address} loss`,
      { address },
      `The tables of ${address} are incomplete: ${reason}`,
    );
  }

  heartbeat(): void {
    if (this.#isOpen) this.#attached().heartbeat(Math.floor(this.state.listenedMs));
  }

  flush(): void {
    this.#translator?.flush();
  }

  /** The tables turn stale, until the connection carries on or another replaces it. */
  suspend(reason: string): void {
    if (this.#isOpen) this.#attached().close(reason);
    this.#translator = undefined;
  }

  close(reason: string): void {
    this.suspend(reason);
    this.state.closed = true;
  }

  get #isOpen(): boolean {
    return !this.state.closed && this.state.connection !== null;
  }

  #attached(): Translator {
    if (this.#translator !== undefined) return this.#translator;
    const { state } = this;
    const { address } = state;
    const { settings, clock, tally, outlet, held, log } = this.context;
    const translator = new Translator({ address, port: 0 }, settings, {
      clock,
      tally,
      open(connection) {
        state.connection = connection;
        const stream = outlet.openStream(connection.routerKey);
        return (batch) => {
          state.sequence++;
          held.push([stream, batch]);
        };
      },
      warn: (code, message) =>
        log.write('warn', `${address} ${code}`, { address }, `Router ${address}, through OpenBMP: ${message}`),
    });
    const peerUps = Object.values(state.peerUps).flatMap((list) => list.map((text) => Buffer.from(text, 'base64')));
    if (state.connection !== null) translator.resume(state.connection, state.sequence, peerUps);
    state.closed = false;
    return (this.#translator = translator);
  }

  #trackPeer(type: number | undefined, message: Buffer): void {
    if (type !== types.PEER_UP && type !== types.PEER_DOWN) return;
    if (message.length < COMMON_HEADER_BYTES + PEER_HEADER_BYTES) return;
    const { peerUps } = this.state;
    const key = Buffer.from(peerKey(message, COMMON_HEADER_BYTES), 'latin1').toString('hex');
    if (type === types.PEER_DOWN) Reflect.deleteProperty(peerUps, key);
    else peerUps[key] = [...(peerUps[key] ?? []), message.toString('base64')].slice(-MAX_PEER_UPS);
  }

  #namelessConnection(): ConnectionInfo {
    const { address } = this.state;
    const { settings, clock } = this.context;
    const router = { routerKey: address, routerAddress: address, routerPort: 0, routerName: null };
    return {
      id: randomUUID(),
      ...router,
      collector: settings.name,
      collectorProcess: COLLECTOR_PROCESS,
      openedAt: clock.next(),
    };
  }
}
