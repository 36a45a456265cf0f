import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls, createSecureContext } from 'node:tls';
import kafkajs, {
  type Broker,
  type Cluster,
  type ISocketFactoryArgs,
  type Kafka,
  type Producer,
  type SASLOptions,
} from 'kafkajs';
import { describeError, OperatorError } from '../../common/errors.js';
import { createCluster, sendRaw, supports } from './internals.js';
import { metadataRequest, readMetadata, type TopicMetadata } from './metadata.js';
import type { KafkaOptions } from './options.js';
import { withDeadline } from './timing.js';

const REQUEST_TIMEOUT_MS = 20_000;
/** kafkajs times requests out, but not every wait around them. */
const CALL_TIMEOUT_MS = 45_000;
const PARTITION_FETCH_BYTES = 2 * 2 ** 20;
const FETCH_BYTES = 8 * 2 ** 20;

export interface KeyedRecord {
  readonly key: string;
  readonly value: Buffer;
}

export interface FetchedPartition {
  readonly partition: number;
  /** The offset that the next record written will get. */
  readonly end: number;
  readonly records: readonly { readonly offset: number; readonly timeMs: number; readonly bytes: Buffer | null }[];
}

interface FetchAnswer {
  responses: {
    partitions: {
      partition: number;
      highWatermark: string;
      messages: { offset: string; timestamp: string; value: Buffer | null; isControlRecord: boolean }[];
    }[];
  }[];
}

/** One set of connections to Kafka. After a failure it is closed and replaced, never mended. */
export class KafkaClient {
  readonly kafka: Kafka;
  readonly #cluster: Cluster;
  readonly #sockets = new Set<Socket>();
  #connecting: Promise<void> | undefined;
  #producer: Promise<Producer> | undefined;
  #closed = false;

  constructor(options: KafkaOptions) {
    const first = Math.floor(Math.random() * options.brokers.length);
    this.kafka = new kafkajs.Kafka({
      clientId: 'ribtrail',
      brokers: [...options.brokers.slice(first), ...options.brokers.slice(0, first)],
      ssl: options.tls && { secureContext: secureContext(options) },
      sasl: options.sasl as SASLOptions | undefined,
      connectionTimeout: 10_000,
      requestTimeout: REQUEST_TIMEOUT_MS,
      // Just enough to try each broker. Patience is the caller's job, since only it can be told to stop.
      retry: { retries: options.brokers.length + 1, initialRetryTime: 50, maxRetryTime: 200 },
      logLevel: kafkajs.logLevel.NOTHING,
      socketFactory: (target) => this.#openSocket(target),
    });
    this.#cluster = createCluster(this.kafka);
  }

  /** Asks `brokerId`, or else any broker. Never answers from a cache. */
  describe(topic: string, brokerId?: number): Promise<TopicMetadata> {
    return this.#call(async () => {
      const broker = await this.#broker(brokerId);
      const request = metadataRequest(topic);
      if (!supports(broker, request)) throw new OperatorError('This Kafka is too old. Upgrade it to 2.8 or newer.');
      return readMetadata(topic, await sendRaw(broker, request));
    });
  }

  /** Appends to one partition per call: with several, kafkajs can report success for records that it dropped. */
  append(topic: string, partition: number, values: readonly (Buffer | KeyedRecord)[]): Promise<void> {
    return this.#call(async () => {
      const producer = await (this.#producer ??= this.#connectProducer());
      const messages = values.map((value) =>
        Buffer.isBuffer(value) ? { partition, value } : { partition, key: value.key, value: value.value },
      );
      const receipts = await producer.send({ topic, messages, acks: -1, timeout: REQUEST_TIMEOUT_MS - 5000 });
      if (!receipts.some((receipt) => receipt.partition === partition && receipt.errorCode === 0)) {
        throw new Error(`partition ${partition} of ${topic} did not confirm a write`);
      }
    });
  }

  /** Reads from partitions that `brokerId` leads, waiting up to `waitMs` for a first record. */
  fetch(
    topic: string,
    brokerId: number,
    offsets: ReadonlyMap<number, number>,
    waitMs: number,
  ): Promise<FetchedPartition[]> {
    return this.#call(async () => {
      const partitions = [...offsets].map(([partition, offset]) => ({
        partition,
        fetchOffset: String(offset),
        maxBytes: PARTITION_FETCH_BYTES,
      }));
      const broker = await this.#broker(brokerId);
      const request = { isolationLevel: 0, maxWaitTime: waitMs, minBytes: 1, maxBytes: FETCH_BYTES };
      const answer = (await broker.fetch({ ...request, topics: [{ topic, partitions }] })) as FetchAnswer;
      return answer.responses
        .flatMap((response) => response.partitions)
        .map(({ partition, highWatermark, messages }) => ({
          partition,
          end: Number(highWatermark),
          records: messages
            .map(({ offset, timestamp, value, isControlRecord }) => ({
              offset: Number(offset),
              timeMs: Number(timestamp),
              bytes: isControlRecord ? null : value,
            }))
            // Kafka returns whole record batches, which may begin earlier.
            .filter(({ offset }) => offset >= (offsets.get(partition) ?? Infinity)),
        }));
    });
  }

  /** The earliest offset that a partition still has, or the next that it will give. */
  boundary(topic: string, brokerId: number, partition: number, which: 'start' | 'end'): Promise<number> {
    return this.#call(async () => {
      const broker = (await this.#broker(brokerId)) as Broker & {
        listOffsets(request: unknown): Promise<{ responses: { partitions: { offset: string }[] }[] }>;
      };
      const partitions = [{ partition, timestamp: which === 'start' ? -2 : -1 }];
      const { responses } = await broker.listOffsets({ isolationLevel: 0, topics: [{ topic, partitions }] });
      const offset = Number(responses[0]?.partitions[0]?.offset);
      if (!(offset >= 0)) throw new Error(`partition ${partition} of ${topic} did not tell its ${which}`);
      return offset;
    });
  }

  /** Cuts every connection at once, which fails the calls in progress. */
  close(): void {
    this.#closed = true;
    for (const socket of this.#sockets) socket.destroy(new Error('the connection was closed on our side'));
  }

  #call<Value>(work: () => Promise<Value>): Promise<Value> {
    return withDeadline(CALL_TIMEOUT_MS, work());
  }

  async #broker(id: number | undefined): Promise<Broker> {
    const cluster = this.#cluster;
    await (this.#connecting ??= cluster.connect().then(() => cluster.refreshMetadata()));
    const ids = cluster.getNodeIds();
    // At random, so that one broker that is down does not fail every attempt.
    return cluster.findBroker({ nodeId: String(id ?? ids[Math.floor(Math.random() * ids.length)]) });
  }

  async #connectProducer(): Promise<Producer> {
    // Not idempotent: kafkajs's sequence numbers can drop records, and the batches carry their own.
    const producer = this.kafka.producer({
      allowAutoTopicCreation: false,
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    });
    await producer.connect();
    return producer;
  }

  #openSocket({ host, port, ssl, onConnect }: ISocketFactoryArgs): Socket {
    if (this.#closed) throw new Error('the client is closed');
    const socket = (ssl as typeof ssl | null)
      ? connectTls({ host, port, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
      : connectTcp({ host, port }, onConnect);
    this.#sockets.add(socket);
    return socket
      .setKeepAlive(true, 30_000)
      .setNoDelay(true)
      .once('close', () => this.#sockets.delete(socket));
  }
}

function secureContext({ tls }: KafkaOptions): ReturnType<typeof createSecureContext> {
  try {
    return createSecureContext({ ...tls });
  } catch (error) {
    throw new OperatorError(
      `The client certificate and key for Kafka cannot be used: ${describeError(error)}. Give a matching pair in PEM, without a passphrase.`,
    );
  }
}
