// All that we take from beneath kafkajs's public interface. The package is pinned, and its tests run against Kafka.
import { createRequire } from 'node:module';
import kafkajs, { type Broker, type Cluster, type Kafka } from 'kafkajs';

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

interface RawBroker {
  versions: Record<number, { maxVersion: number } | undefined>;
  connectionPool: { send(exchange: unknown): Promise<Buffer> };
}

const require = createRequire(import.meta.url);
const Encoder = require('kafkajs/src/protocol/encoder') as new () => { writeBuffer(bytes: Buffer): unknown };

// Every connection re-arms a 1 ms timer for ever, even with nothing queued (kafkajs issue 1556).
// Queueing a request arms it anyway.
const { prototype: requestQueue } = require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
const scheduleCheck = requestQueue.scheduleCheckPendingRequests;
requestQueue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

/** Broker connections without a consumer group. kafkajs shows them to assigners only; this consumer never runs. */
export function createCluster(kafka: Kafka): Cluster {
  const seen: Cluster[] = [];
  kafka.consumer({
    groupId: 'unused',
    allowAutoTopicCreation: false,
    readUncommitted: true,
    partitionAssigners: [
      (context) => {
        seen.push(context.cluster);
        return kafkajs.PartitionAssigners.roundRobin(context);
      },
    ],
  });
  if (seen[0] === undefined) throw new Error('kafkajs no longer shows its cluster to assigners.');
  return seen[0];
}

export interface RawRequest {
  readonly apiKey: number;
  readonly apiVersion: number;
  /** All that follows the client ID. */
  readonly body: Buffer;
}

export function supports(broker: Broker, { apiKey, apiVersion }: RawRequest): boolean {
  return ((broker as unknown as RawBroker).versions[apiKey]?.maxVersion ?? -1) >= apiVersion;
}

/** Sends a request that kafkajs has no encoder for. Returns all that follows the answer's correlation ID. */
export function sendRaw(broker: Broker, { apiKey, apiVersion, body }: RawRequest): Promise<Buffer> {
  const unchanged = (bytes: Buffer): Buffer => bytes;
  return (broker as unknown as RawBroker).connectionPool.send({
    request: { apiKey, apiVersion, apiName: `API ${apiKey}`, encode: () => new Encoder().writeBuffer(body) },
    response: { decode: unchanged, parse: unchanged },
  });
}
