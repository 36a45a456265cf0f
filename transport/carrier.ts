import type { Component } from '../common/component.js';
import type { ConnectionInfo } from './batch/events.js';

/** The collector's end of a carrier. `stop` first delivers what is queued. */
export interface Outlet extends Component {
  /** One connection's ordered stream. Its partition is fixed here, by router. */
  openStream(routerKey: string): OutletStream;
  /** The handler is called when a consumer wants a connection closed, so that its router dumps again. */
  onRedumpRequest(handler: (connectionId: string) => void): void;
}

export interface OutletStream {
  /** Always takes the batch. After `false`, stop reading the router until `drained` resolves. */
  write(batch: Buffer): boolean;
  drained(): Promise<void>;
  /** If present, it is also given each BMP message as it came, and answers as `write` does. */
  mirror?(message: Buffer, connection: ConnectionInfo): boolean;
}

/** One partition of one log. */
export interface LogPartition {
  /** Identifies cluster and topic; offsets of another log mean nothing here. */
  readonly log: string;
  readonly partition: number;
}

export interface LogPosition extends LogPartition {
  readonly offset: number;
}

/** Records that will never be read: some of one partition of this log, or with null, the rest of every other log. */
export interface LostRecords {
  readonly log: string;
  readonly partition: number | null;
}

export interface Delivery {
  readonly bytes: Buffer;
  /** Null where the carrier keeps no log. */
  readonly position: LogPosition | null;
}

/** What a carrier needs of the consumer. */
export interface Recipient {
  /** Always takes the delivery. After `false`, hold that stream or partition back until `room` resolves. */
  accept(delivery: Delivery): boolean;
  /** Resolves when the queue that refused more after this delivery has room again. */
  room(refused: Delivery): Promise<void>;
  /** The offset at which the database would resume a partition, if it has one. Retries until it knows. */
  storedOffset(partition: LogPartition): Promise<number | undefined>;
  /** Called before anything that follows the loss is delivered. Retries until it is recorded. */
  noteLoss?(lost: LostRecords): Promise<void>;
}

/** The consumer's end of a carrier. It delivers each stream in order, and may deliver a batch more than once. */
export interface Feed extends Component {
  start(recipient: Recipient): Promise<void>;
  /** Ends the deliveries. `settle` still works until `stop`. */
  halt(): Promise<void>;
  /**
   * Where each of these deliveries' partitions can resume once they are committed: at the oldest other delivery that
   * is not settled, or else after the newest delivered. Deliveries of different routers settle out of order.
   */
  resumePositions(deliveries: readonly Delivery[]): LogPosition[];
  /** These deliveries are committed to the database. */
  settle(deliveries: readonly Delivery[]): void;
  /**
   * A time (this process's `Date.now()`) such that everything sent to the partition before it is settled. Undefined
   * if another consumer has the partition, or it is not known. For null, or a partition of some other log, to which
   * nothing can arrive through this feed, it is the present. This is how a dead collector is told from a late consumer.
   */
  settledUntil(partition: LogPartition | null): number | undefined;
  requestRedump(connectionId: string): Promise<void>;
}
