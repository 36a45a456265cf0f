// Metadata version 10 (KIP-516, Kafka 2.8) is the first that tells a topic from an earlier one of the same name.
// kafkajs stops at version 6.
import type { RawRequest } from './internals.js';

const UNKNOWN_TOPIC = 3;
const TOPIC_AUTHORIZATION_FAILED = 29;

export interface TopicMetadata {
  /** `CLUSTER_ID/TOPIC_ID`, as Kafka's own tools print them. */
  readonly log: string;
  /** The leading broker of each partition; negative while it has none. */
  readonly leaders: readonly number[];
}

export class TopicError extends Error {
  override readonly name = 'TopicError';
  /** Named as in kafkajs's protocol errors. */
  readonly type: string;

  constructor(topic: string, code: number) {
    const forbidden = code === TOPIC_AUTHORIZATION_FAILED;
    const fault = code === UNKNOWN_TOPIC ? 'does not exist' : forbidden ? 'is forbidden' : `has error code ${code}`;
    super(`the topic ${topic} ${fault}`);
    this.type = code === UNKNOWN_TOPIC ? 'UNKNOWN_TOPIC_OR_PARTITION' : forbidden ? 'TOPIC_AUTHORIZATION_FAILED' : '';
  }
}

export function metadataRequest(topic: string): RawRequest {
  const name = Buffer.from(topic);
  const length = name.length + 1;
  const body = Buffer.concat([
    Buffer.of(0, 2), // no header tags; one topic
    Buffer.alloc(16), // its ID is not known
    length < 0x80 ? Buffer.of(length) : Buffer.of(length | 0x80, length >> 7),
    name,
    Buffer.of(0, 0, 0, 0, 0), // no topic tags; no creation; no cluster or topic permissions; no tags
  ]);
  return { apiKey: 3, apiVersion: 10, body };
}

export function readMetadata(topic: string, answer: Buffer): TopicMetadata {
  let at = 0;
  const take = (length: number): Buffer => answer.subarray(at, (at += length));
  const varint = (): number => {
    const byte = take(1).readUInt8();
    return byte < 0x80 ? byte : (byte & 0x7f) + 0x80 * varint();
  };
  const count = (): number => Math.max(varint() - 1, 0);
  const text = (): string => take(count()).toString();
  const skipTags = (): void => {
    for (let left = varint(); left > 0; left--) {
      varint();
      take(varint());
    }
  };

  skipTags();
  take(4); // throttle time
  for (let brokers = count(); brokers > 0; brokers--) {
    take(4); // ID
    text(); // host
    take(4); // port
    text(); // rack
    skipTags();
  }
  const clusterId = text();
  take(4); // controller
  count(); // the one topic
  const errorCode = take(2).readInt16BE();
  if (errorCode !== 0) throw new TopicError(topic, errorCode);
  text(); // name
  const topicId = take(16);
  if (topicId.every((byte) => byte === 0))
    throw new Error(`the topic ${topic} has no ID; Kafka 2.8 or newer gives one`);
  take(1); // internal
  const leaders = new Array<number>(count()).fill(-1);
  for (let left = leaders.length; left > 0; left--) {
    take(2); // error code
    const partition = take(4).readInt32BE();
    leaders[partition] = take(4).readInt32BE();
    take(4); // leader epoch
    for (let list = 0; list < 3; list++) take(4 * count()); // replicas: all, in sync, offline
    skipTags();
  }
  return { log: `${clusterId}/${topicId.toString('base64url')}`, leaders };
}
