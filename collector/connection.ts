import type { Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { describeError } from '../common/errors.js';
import type { ConnectionInfo } from '../transport/batch/events.js';
import type { Outlet, OutletStream } from '../transport/carrier.js';
import type { AddressList } from '../common/address-list.js';
import type { RecordClock } from './clock.js';
import { startTls, takeProxyHeader } from './handshake.js';
import type { CollectorTally } from './metrics.js';
import type { CollectorSettings } from './options.js';
import type { ThrottledLog } from './throttled-log.js';
import { Translator, type Ending, type Source } from './translator.js';

/** What all connections of a collector share. */
export interface ConnectionContext {
  readonly settings: CollectorSettings;
  readonly allowed: AddressList;
  readonly proxies: AddressList;
  readonly tls: TlsOptions | undefined;
  readonly outlet: Outlet;
  readonly clock: RecordClock;
  readonly tally: CollectorTally;
  readonly log: ThrottledLog;
  readonly onRefused: (source: Source, ending: Ending) => void;
  /** The connection has ended and the outlet has room again, so it no longer counts against the limit. */
  readonly onGone: (connection: Connection) => void;
}

const ORDERLY_ENDINGS = new Set(['closed', 'termination', 'stopped', 'redump']);

/** One socket from accept to close: handshakes, timers and back-pressure around a translator. */
export class Connection {
  /** Set by the first valid BMP message. */
  info: ConnectionInfo | undefined;
  /** When full output stopped the reading, by `performance.now()`. */
  pausedAt: number | undefined;
  ended = false;

  #socket: Socket;
  #source: Source;
  #translator: Translator | undefined;
  #listenedMs = 0;
  #listeningSince = 0;
  #firstMessageTimer: NodeJS.Timeout | undefined;
  #heartbeatTimer: NodeJS.Timeout | undefined;
  #lingerTimer: NodeJS.Timeout | undefined;

  constructor(
    socket: Socket,
    source: Source,
    private readonly context: ConnectionContext,
  ) {
    this.#socket = socket;
    this.#source = source;
  }

  start(): void {
    const { settings, proxies } = this.context;
    this.#socket.setKeepAlive(true, settings.keepAliveMs);
    this.#watchSocket();
    this.#firstMessageTimer = setTimeout(() => {
      this.end({ code: 'timeout', reason: `no BMP message within ${settings.firstMessageTimeoutMs / 1000} s` });
    }, settings.firstMessageTimeoutMs);
    if (!proxies.has(this.#source.address)) {
      this.#admit();
      return;
    }
    const onHeader = (source: Source | null): void => {
      this.#source = source ?? this.#source;
      this.#admit();
    };
    takeProxyHeader(this.#socket, onHeader, this.end);
  }

  readonly end = (ending: Ending): void => {
    if (this.ended) return;
    this.ended = true;
    clearTimeout(this.#firstMessageTimer);
    clearTimeout(this.#lingerTimer);
    clearInterval(this.#heartbeatTimer);
    this.#socket.destroy();
    if (this.info === undefined) {
      this.context.onRefused(this.#source, ending);
    } else {
      this.#guard(() => this.#translator?.close(ending.reason));
      this.context.tally.closed.add(ending.code);
      this.#log(ORDERLY_ENDINGS.has(ending.code) ? 'info' : 'warn', ending.code, `disconnected: ${ending.reason}`);
    }
    if (this.pausedAt === undefined) this.context.onGone(this);
  };

  #watchSocket(): void {
    const socket = this.#socket;
    socket.on('error', (error) =>
      this.end({ code: 'socket-error', reason: `the connection failed: ${error.message}` }),
    );
    socket.on('close', () => {
      // Under TLS, the wrapper may still hold data when the bare socket closes.
      if (socket !== this.#socket) return;
      const reason = this.info === undefined ? 'closed before any BMP message' : 'the router closed the connection';
      this.end({ code: 'closed', reason });
    });
  }

  #admit(): void {
    const { allowed, tls } = this.context;
    if (!allowed.has(this.#source.address)) {
      this.end(NOT_ALLOWED);
    } else if (tls === undefined) {
      this.#read();
    } else {
      const onSecure = (secure: Socket): void => {
        this.#socket = secure;
        this.#watchSocket();
        if (this.ended) secure.destroy();
        else this.#read();
      };
      startTls(this.#socket, tls, onSecure, this.end);
    }
  }

  #read(): void {
    const { settings, clock, tally } = this.context;
    const translator = new Translator(this.#source, settings, {
      clock,
      tally,
      open: (info) => this.#open(info),
      warn: (code, message, offset) => this.#log('warn', code, `at offset ${offset}: ${message}`, { offset }),
    });
    const flush = (): void => {
      this.#lingerTimer = undefined;
      this.#guard(() => translator.flush());
    };
    this.#translator = translator;
    this.#socket.on('data', (chunk: Buffer) => {
      if (this.ended) return;
      this.#guard(() => {
        const ending = translator.push(chunk);
        if (ending !== undefined) this.end(ending);
        else if (translator.hasRecords) this.#lingerTimer ??= setTimeout(flush, settings.lingerMs);
      });
    });
  }

  #open(info: ConnectionInfo): (batch: Buffer) => void {
    const { outlet, settings, tally } = this.context;
    const stream = outlet.openStream(info.routerKey);
    this.info = info;
    tally.opened++;
    clearTimeout(this.#firstMessageTimer);
    this.#listeningSince = performance.now();
    this.#heartbeatTimer = setInterval(() => this.#beat(), settings.heartbeatMs);
    this.#log('info', 'connected', 'connected');
    if (stream.mirror !== undefined) {
      this.#translator?.mirrorTo((message) => {
        if (stream.mirror?.(message, info) === false) this.#pauseUntilDrained(stream);
      });
    }
    return (batch) => {
      if (!stream.write(batch)) this.#pauseUntilDrained(stream);
    };
  }

  #beat(): void {
    // While paused there is nothing to tell, and heartbeats would pile up in the outlet.
    if (this.pausedAt !== undefined) return;
    this.#countListening();
    this.#guard(() => this.#translator?.heartbeat(Math.floor(this.#listenedMs)));
  }

  /** A frozen process hears nothing. If that time counted as quiet, it would end a dump and withdraw the rest. */
  #countListening(): void {
    const now = performance.now();
    this.#listenedMs += Math.min(now - this.#listeningSince, 2 * this.context.settings.heartbeatMs);
    this.#listeningSince = now;
  }

  #pauseUntilDrained(stream: OutletStream): void {
    if (this.pausedAt !== undefined) return;
    this.pausedAt = performance.now();
    this.#countListening();
    this.context.tally.pauses++;
    this.#socket.pause();
    void stream
      .drained()
      .catch((error: unknown) => this.#fail(error))
      .then(() => {
        this.pausedAt = undefined;
        this.#listeningSince = performance.now();
        if (this.ended) this.context.onGone(this);
        else this.#socket.resume();
      });
  }

  /** A fault of ours or of the outlet costs this connection, never the process. The router then dumps again. */
  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#log('error', 'internal-error', `could not be served: ${describeError(error)}`, { err: error });
    this.end({ code: 'internal-error', reason: `the collector failed: ${describeError(error)}` });
  }

  #log(level: 'info' | 'warn' | 'error', code: string, message: string, fields?: object): void {
    const { address } = this.#source;
    const name = this.info?.routerName ?? undefined;
    const router = name === undefined ? address : `${name} (${address})`;
    // A router's text must not forge log lines or drive a terminal.
    const line = `Router ${router} ${message}`.replace(/\p{Cc}/gu, '\ufffd');
    this.context.log.write(level, `${router} ${code}`, { address, connection: this.info?.id, ...fields }, line);
  }
}

export const NOT_ALLOWED: Ending = {
  code: 'not-allowed',
  reason: 'the address is not in the allow-list; if it is a router, add it to RIBTRAIL_BMP_ALLOW',
};
