import { crc32 } from 'node:zlib';
import type { Micros } from '../../common/time.js';
import type { Family } from '../../protocol/bgp/family.js';
import { RIBS, type Rib } from '../../protocol/bmp/rib.js';
import type { BatchEvent, ConnectionInfo, PeerInfo } from './events.js';
import * as format from './format.js';

/** The table that a run of routes belongs to, and when it arrived. */
export interface RouteTarget {
  time: Micros;
  routerTime: Micros | null;
  /** Written once per batch for each object, so reuse the object while the peer's details stay the same. */
  peer: PeerInfo;
  rib: Rib;
  family: Family;
}

const NOTHING = Buffer.alloc(0);

/** Builds one connection's batches, numbering them. The arguments' bytes are copied and may be reused. */
export class BatchWriter {
  readonly #connection: Buffer;
  readonly #peers = new Map<PeerInfo, number>();
  #buffer = NOTHING;
  #length = 0;
  #sequence: number;

  constructor(connection: ConnectionInfo, lastSequence = 0) {
    this.#sequence = lastSequence;
    this.#connection = Buffer.from(JSON.stringify(connection));
  }

  /** Bytes in the open batch; 0 while it has no record. */
  get length(): number {
    return this.#length;
  }

  event(time: Micros, event: BatchEvent): void {
    const json = JSON.stringify(event);
    const at = this.#openRecord(format.RECORD_EVENT, 8 + Buffer.byteLength(json));
    this.#buffer.writeDoubleBE(time, at);
    this.#buffer.write(json, at + 8);
  }

  /** `routes` is a route list, as `RouteCursor` reads it. */
  withdraw(target: RouteTarget, routes: Uint8Array): void {
    const at = this.#openRoutes(format.RECORD_WITHDRAW, target, routes.length);
    this.#buffer.set(routes, at);
  }

  /**
   * `attributes` is a canonical block. `pathStatus` is the value of a path status TLV: status, then optional reason.
   * A family without IP prefixes has one route to a record, and its `nlri`.
   */
  announce(
    target: RouteTarget,
    attributes: Uint8Array,
    routes: Uint8Array,
    pathStatus: Uint8Array = NOTHING,
    nlri?: Uint8Array,
  ): void {
    const nlriLength = nlri === undefined ? 0 : format.NLRI_HEADER_BYTES + nlri.length;
    const setLength = 1 + pathStatus.length + nlriLength + attributes.length;
    const at = this.#openRoutes(format.RECORD_ANNOUNCE, target, 4 + setLength + routes.length);
    const afterStatus = at + 5 + pathStatus.length;
    const buffer = this.#buffer;
    buffer.writeUInt32BE(setLength, at);
    buffer[at + 4] = pathStatus.length;
    if (pathStatus.length > 0) buffer.set(pathStatus, at + 5);
    if (nlri !== undefined) {
      buffer.writeUIntBE(target.family, afterStatus, 3);
      buffer.writeUInt16BE(nlri.length, afterStatus + 3);
      buffer.set(nlri, afterStatus + format.NLRI_HEADER_BYTES);
    }
    buffer.set(attributes, afterStatus + nlriLength);
    buffer.set(routes, at + 4 + setLength);
  }

  /** Closes the open batch and hands it over. The next record opens a new one. */
  finish(): Buffer {
    this.#reserve(0);
    const batch = this.#buffer.subarray(0, this.#length);
    batch.writeUInt32BE(format.MAGIC, 0);
    batch.writeUInt8(format.VERSION, format.VERSION_OFFSET);
    batch.writeUIntBE(++this.#sequence, format.SEQUENCE_OFFSET, 6);
    batch.writeUInt32BE(this.#connection.length, format.CONNECTION_LENGTH_OFFSET);
    batch.set(this.#connection, format.HEADER_BYTES);
    batch.writeUInt32BE(crc32(batch.subarray(format.VERSION_OFFSET)), format.CHECKSUM_OFFSET);
    this.#buffer = NOTHING;
    this.#length = 0;
    this.#peers.clear();
    return batch;
  }

  #openRoutes(type: number, target: RouteTarget, restLength: number): number {
    const peer = this.#peers.get(target.peer) ?? this.#addPeer(target.peer);
    const at = this.#openRecord(type, format.TARGET_BYTES + restLength);
    const buffer = this.#buffer;
    buffer.writeDoubleBE(target.time, at);
    buffer.writeDoubleBE(target.routerTime ?? 0, at + 8);
    buffer.writeUInt32BE(peer, at + 16);
    buffer.writeUInt32BE((RIBS.indexOf(target.rib) << 24) | target.family, at + 20);
    return at + format.TARGET_BYTES;
  }

  #addPeer(peer: PeerInfo): number {
    const json = JSON.stringify(peer);
    const at = this.#openRecord(format.RECORD_PEER, Buffer.byteLength(json));
    this.#buffer.write(json, at);
    const index = this.#peers.size;
    this.#peers.set(peer, index);
    return index;
  }

  /** Returns the offset of the record's body. */
  #openRecord(type: number, bodyLength: number): number {
    const at = this.#reserve(format.RECORD_HEADER_BYTES + bodyLength);
    this.#buffer[at] = type;
    this.#buffer.writeUInt32BE(bodyLength, at + 1);
    return at + format.RECORD_HEADER_BYTES;
  }

  #reserve(bytes: number): number {
    const at = this.#length === 0 ? format.HEADER_BYTES + this.#connection.length : this.#length;
    if (at + bytes > this.#buffer.length) {
      const grown = Buffer.allocUnsafeSlow(2 * (at + bytes));
      this.#buffer.copy(grown, 0, 0, this.#length);
      this.#buffer = grown;
    }
    this.#length = at + bytes;
    return at;
  }
}
