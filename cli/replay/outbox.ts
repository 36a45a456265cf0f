import { once } from 'node:events';
import type { Endpoint } from '../../common/endpoint.js';
import { ROUTE_MONITORING, TERMINATION } from '../../protocol/bmp/message-types.js';
import { bmpMessage } from '../../protocol/encode/bmp.js';
import { Link } from './link.js';

/** BMP cannot say that routes were lost. One that names no peer cannot be read, which puts every table in doubt. */
const LOST_ROUTES = bmpMessage(ROUTE_MONITORING);

/** One connection's worth of messages. Streams of equal `router` are one router at the collector. */
export interface Stream {
  readonly router: string;
  link?: Link;
  /** Its last message was a Termination. */
  ended?: boolean;
}

type Step = { stream: Stream; parts: Buffer[]; terminates: boolean } | { stream: Stream; close: true };

/** Takes messages from the synchronous readers and sends them in the same order, at the collector's pace. */
export class Outbox {
  connections = 0;
  messages = 0;
  bytes = 0;
  /** Connections that ended inside a message. */
  unfinished = 0;
  #steps: Step[] = [];
  readonly #links = new Set<Link>();
  /** With `hold`, each router's last connection stays open. */
  readonly #held = new Map<string, Link>();

  constructor(
    private readonly target: Endpoint,
    private readonly hold: boolean,
  ) {}

  message(stream: Stream, message: Buffer): void {
    this.messages++;
    stream.ended = message[5] === TERMINATION;
    this.#append(stream, message, stream.ended);
  }

  /** Has the collector mark the router's tables incomplete, since the recording lacks messages here. */
  lost(stream: Stream): void {
    if (!stream.ended) this.#append(stream, LOST_ROUTES, false);
  }

  /** `partial` is an unfinished last message, sent so that the collector sees what the original one saw. */
  close(stream: Stream, partial: Buffer = Buffer.alloc(0)): void {
    if (partial.length > 0) {
      this.unfinished++;
      this.#append(stream, partial, false);
    }
    this.#steps.push({ stream, close: true });
  }

  #append(stream: Stream, bytes: Buffer, terminates: boolean): void {
    const last = this.#steps.at(-1);
    // A Termination goes by itself, so that it excuses no failure to send what came before it.
    if (last?.stream === stream && 'parts' in last && !terminates && !last.terminates) last.parts.push(bytes);
    else this.#steps.push({ stream, parts: [bytes], terminates });
  }

  async flush(): Promise<void> {
    for (const step of this.#steps.splice(0)) {
      const { stream } = step;
      if ('close' in step) {
        if (stream.link) await this.#retire(stream.router, stream.link);
        continue;
      }
      // What follows a Termination is the router's next connection.
      if (stream.link?.terminated) await this.#close(stream.link);
      if (!stream.link || stream.link.terminated) stream.link = await this.#open(stream.router);
      const bytes = Buffer.concat(step.parts);
      await stream.link.send(bytes);
      stream.link.terminated = step.terminates;
      this.bytes += bytes.length;
    }
  }

  /** Keeps the held connections open until the signal, then closes them. Throws if the collector drops one. */
  async release(signal: AbortSignal): Promise<void> {
    const held = [...this.#held.values()];
    if (held.length > 0 && !signal.aborted)
      await Promise.race([once(signal, 'abort'), ...held.map((link) => link.closed)]);
    for (const link of held) await this.#close(link);
  }

  get holding(): number {
    return this.#held.size;
  }

  destroy(): void {
    for (const link of this.#links) link.destroy();
  }

  async #open(router: string): Promise<Link> {
    await this.#dropHeld(router);
    const link = await Link.open(this.target);
    this.#links.add(link);
    this.connections++;
    return link;
  }

  async #retire(router: string, link: Link): Promise<void> {
    if (!this.hold || link.terminated) return this.#close(link);
    await this.#dropHeld(router);
    this.#held.set(router, link);
  }

  async #dropHeld(router: string): Promise<void> {
    const link = this.#held.get(router);
    this.#held.delete(router);
    if (link) await this.#close(link);
  }

  async #close(link: Link): Promise<void> {
    await link.close();
    this.#links.delete(link);
  }
}
