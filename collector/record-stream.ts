import type { CanonicalBlock } from '../protocol/bgp/canonical-block.js';
import type { BatchEvent, ConnectionInfo } from '../transport/batch/events.js';
import { BatchWriter, type RouteTarget } from '../transport/batch/writer.js';
import type { RecordClock } from './clock.js';

/**
 * A batch is finished by the record that takes it past this size. No record exceeds 650 kB (a BGP message has at most
 * 64 kB, and texts, samples and counters are capped), so no batch reaches MAX_BATCH_BYTES.
 */
export const BATCH_BYTES = 256 * 1024;

/** Stamps one connection's records and cuts them into batches. */
export class RecordStream {
  readonly #writer: BatchWriter;

  constructor(
    connection: ConnectionInfo,
    private readonly clock: RecordClock,
    private readonly onBatch: (batch: Buffer) => void,
    lastSequence = 0,
  ) {
    this.#writer = new BatchWriter(connection, lastSequence);
  }

  get hasRecords(): boolean {
    return this.#writer.length > 0;
  }

  event(event: BatchEvent): void {
    this.#writer.event(this.clock.next(), event);
    this.#flushIfFull();
  }

  /** The routes are `routes[0, length)`. */
  withdraw(target: RouteTarget, routes: Buffer, length: number): void {
    target.time = this.clock.next();
    this.#writer.withdraw(target, front(routes, length));
    this.#flushIfFull();
  }

  announce(
    target: RouteTarget,
    block: CanonicalBlock,
    routes: Buffer,
    length: number,
    pathStatus?: Buffer,
    nlri?: Buffer,
  ): void {
    target.time = this.clock.next();
    this.#writer.announce(target, front(block.bytes, block.length), front(routes, length), pathStatus, nlri);
    this.#flushIfFull();
  }

  flush(): void {
    if (this.hasRecords) this.onBatch(this.#writer.finish());
  }

  #flushIfFull(): void {
    if (this.#writer.length >= BATCH_BYTES) this.flush();
  }
}

/** A plain view is several times cheaper to make than Buffer's `subarray`. */
function front(bytes: Buffer, length: number): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, length);
}
