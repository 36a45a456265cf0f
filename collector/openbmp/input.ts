import { join } from 'node:path';
import type { Component, Reporter } from '../../common/component.js';
import { describeError } from '../../common/errors.js';
import type { Outlet } from '../../transport/carrier.js';
import { isOurs, openEnvelope, rawTopic, readRawEnvelope } from '../../transport/feeds/openbmp-envelope.js';
import { parsedTopic } from '../../transport/feeds/openbmp-rows.js';
import type { KafkaClient } from '../../transport/kafka/client.js';
import { registerCodecs } from '../../transport/kafka/codecs.js';
import { isKafkaError } from '../../transport/kafka/faults.js';
import { KafkaLink } from '../../transport/kafka/link.js';
import type { KafkaOptions } from '../../transport/kafka/options.js';
import { pause, unlessAborted } from '../../transport/kafka/timing.js';
import { TopicReader, type Reading } from '../../transport/kafka/topic-reader.js';
import { RecordClock } from '../clock.js';
import { withDefaults, type CollectorOptions } from '../options.js';
import { Tally } from '../tally.js';
import { ThrottledLog } from '../throttled-log.js';
import { loadCheckpoint, saveCheckpoint, type Checkpoint } from './checkpoint.js';
import { Session, type SessionContext } from './session.js';

export interface InputOptions {
  readonly kafka: KafkaOptions;
  /** Of OpenBMP's topics. */
  readonly prefix: string;
  /** Where the checkpoint is kept. */
  readonly folder: string;
  readonly collector: CollectorOptions;
}

const FETCH_WAIT_MS = 300;
/** Between rounds that have caught up, since each stores a checkpoint. */
const REST_MS = 200;
/** A longer round was an outage, in which nobody listened. */
const LONGEST_ROUND_MS = 2000;

/** Reads routers from an OpenBMP installation's topic of raw BMP. Stop it before the outlet. */
export async function startOpenBmpInput(options: InputOptions, outlet: Outlet, reporter: Reporter): Promise<Component> {
  registerCodecs();
  const path = join(options.folder, 'openbmp-input.json');
  const checkpoint = await loadCheckpoint(path);
  await saveCheckpoint(path, checkpoint);
  return new OpenBmpInput(options, path, checkpoint, outlet, reporter);
}

/**
 * Each round stores its offsets and sequence numbers before it hands on its batches. So no message is applied twice,
 * and batches that a crash loses leave a gap in the sequence, at which the consumer marks the tables incomplete.
 */
class OpenBmpInput implements Component {
  readonly #link: KafkaLink;
  readonly #raw: TopicReader;
  readonly #routers: TopicReader;
  readonly #context: SessionContext;
  readonly #sessions = new Map<string, Session>();
  readonly #stopped = new AbortController();
  readonly #running: Promise<void>;
  #fault: string | undefined;

  constructor(
    { kafka, prefix, collector }: InputOptions,
    private readonly path: string,
    private readonly checkpoint: Checkpoint,
    outlet: Outlet,
    reporter: Reporter,
  ) {
    this.#link = new KafkaLink(kafka, reporter, { prepare: () => Promise.resolve() });
    this.#raw = new TopicReader(rawTopic(prefix));
    this.#routers = new TopicReader(parsedTopic(prefix, 'router'));
    const log = new ThrottledLog(reporter.log);
    this.#context = {
      settings: withDefaults(collector),
      outlet,
      clock: new RecordClock(),
      tally: new Tally(),
      log,
      held: [],
    };
    for (const state of checkpoint.sessions) this.#sessions.set(state.router, new Session(state, this.#context));
    this.#running = this.#run().catch((error: unknown) => {
      this.#fault = `reading has failed: ${describeError(error)}; restart the collector`;
      reporter.log.error({ err: error }, `OpenBMP input: ${this.#fault}`);
    });
  }

  problem(): string | undefined {
    return this.#fault ?? this.#link.problem();
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    await this.#running;
    this.#link.close();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopped;
    let lastBeat = -Infinity;
    for (let restMs = 0; ;) {
      const began = performance.now();
      await pause(restMs, signal);
      const round = await this.#link.persist({ activity: 'fetch', signal }, (client) => this.#read(client));
      if (round === undefined) break;
      const { raw, routers } = round;
      const now = performance.now();
      const moved = JSON.stringify(raw.next) !== JSON.stringify(this.checkpoint.raw);
      this.#takeMessages(raw);
      const beats = now - lastBeat >= this.#context.settings.heartbeatMs;
      if (beats) lastBeat = now;
      // With a backlog, a router's silence or its reported end says nothing yet.
      if (raw.caughtUp && routers !== undefined) this.#takeEndings(routers);
      for (const session of this.#sessions.values()) {
        const { state } = session;
        if (raw.caughtUp) state.listenedMs += Math.min(now - began, LONGEST_ROUND_MS);
        if (raw.caughtUp && state.endedMs >= state.lastMessageMs) session.close('OpenBMP lost the router');
        if (beats) session.heartbeat();
        session.flush();
      }
      if ((moved || this.#context.held.length > 0) && !(await this.#commit())) return;
      restMs = raw.caughtUp ? REST_MS : 0;
    }
    for (const session of this.#sessions.values()) session.suspend('the collector stopped');
    await this.#commit();
  }

  async #read(client: KafkaClient): Promise<{ raw: Reading; routers: Reading | undefined }> {
    // First, so that the messages which came before an ending are read with it.
    const routers = await this.#routers.read(client, this.checkpoint.routers, 0).catch((error: unknown) => {
      if (isKafkaError(error, 'UNKNOWN_TOPIC_OR_PARTITION')) return undefined;
      throw error;
    });
    return { routers, raw: await this.#raw.read(client, this.checkpoint.raw, FETCH_WAIT_MS) };
  }

  #takeMessages({ next, partitions, lost }: Reading): void {
    for (const partition of lost) this.#noteLoss(partition, 'Kafka dropped records of OpenBMP before they were read');
    for (const { partition, records } of partitions) {
      for (const { bytes, timeMs } of records) {
        if (bytes === null) continue;
        const raw = readRawEnvelope(bytes);
        if (raw === undefined) {
          this.#noteLoss(partition, `a record of ${this.#raw.topic} names no router`);
        } else if (!isOurs(raw.collector)) {
          const session = this.#sessions.get(raw.router) ?? this.#addSession(raw.router);
          // Records without a time have -1.
          Object.assign(session.state, { address: raw.address, partition, lastMessageMs: Math.max(timeMs, 1) });
          session.push(raw.message);
        }
      }
    }
    this.checkpoint.raw = next;
  }

  /** The raw stream does not show a connection that just breaks. The rows about routers do. */
  #takeEndings({ next, partitions }: Reading): void {
    for (const { bytes, timeMs } of partitions.flatMap(({ records }) => records)) {
      const rows = (bytes && openEnvelope(bytes)?.content.toString().split('\n')) ?? [];
      for (const [action, , , router = ''] of rows.map((row) => row.split('\t'))) {
        const state = this.#sessions.get(router)?.state;
        if (action === 'term' && state !== undefined) state.endedMs = Math.max(state.endedMs, timeMs);
      }
    }
    this.checkpoint.routers = next;
  }

  #addSession(router: string): Session {
    const times = { listenedMs: 0, lastMessageMs: 0, endedMs: 0 };
    const state = {
      router,
      address: '',
      partition: 0,
      connection: null,
      sequence: 0,
      closed: false,
      peerUps: {},
      ...times,
    };
    const session = new Session(state, this.#context);
    this.#sessions.set(router, session);
    this.checkpoint.sessions.push(state);
    return session;
  }

  #noteLoss(partition: number, reason: string): void {
    this.#context.log.write('warn', 'input loss', { partition }, `OpenBMP input: ${reason}`);
    for (const session of this.#sessions.values()) if (session.state.partition === partition) session.noteLoss(reason);
  }

  /** False if it was stopped before the checkpoint could be stored. The next start then reads those records again. */
  async #commit(): Promise<boolean> {
    const { signal } = this.#stopped;
    for (;;) {
      this.#fault = await saveCheckpoint(this.path, this.checkpoint).then(() => undefined, describeError);
      if (this.#fault === undefined) break;
      this.#context.log.write('error', 'checkpoint', {}, this.#fault);
      if (signal.aborted) return false;
      await pause(1000, signal);
    }
    const full = this.#context.held.splice(0).filter(([stream, batch]) => !stream.write(batch));
    await unlessAborted(signal, Promise.all(full.map(([stream]) => stream.drained())));
    return true;
  }
}
