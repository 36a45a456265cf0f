import { crc32 } from 'node:zlib';
import type { ZodType } from 'zod';
import type { Micros } from '../../common/time.js';
import { addressBytes, PREFIX_FAMILIES } from '../../protocol/bgp/family.js';
import { RouteCursor } from '../../protocol/bgp/route-list.js';
import { RIBS } from '../../protocol/bmp/rib.js';
import { u16 } from '../../protocol/bytes.js';
import { isStored, NLRI_FORMATS } from '../../protocol/families/formats.js';
import { KEY_BYTES } from '../../protocol/families/key.js';
import { connectionSchema, eventSchema, peerSchema } from './events.js';
import type { BatchEvent, ConnectionInfo, PeerInfo } from './events.js';
import * as format from './format.js';
import type { RouteTarget } from './writer.js';

export class BatchFormatError extends Error {
  override readonly name = 'BatchFormatError';

  constructor(
    readonly code: 'foreign' | 'damaged' | 'newer-version' | 'malformed',
    message: string,
  ) {
    super(message);
  }
}

export interface BatchHeader {
  readonly connection: ConnectionInfo;
  readonly sequence: number;
}

/** Offsets point into `bytes`, the whole batch. A withdrawal has no attribute set. */
export interface RoutesRecord extends RouteTarget {
  readonly kind: 'announce' | 'withdraw';
  readonly bytes: Buffer;
  readonly setStart: number;
  /** Also the end of the attribute set. */
  readonly routesStart: number;
  readonly routesEnd: number;
  readonly count: number;
}

export type BatchRecord = RoutesRecord | (BatchEvent & { time: Micros });

export function readBatchHeader(bytes: Buffer): BatchHeader {
  if (bytes.length < format.HEADER_BYTES || bytes.readUInt32BE(0) !== format.MAGIC) {
    throw new BatchFormatError('foreign', 'the record is not a ribtrail batch');
  }
  if (crc32(bytes.subarray(format.VERSION_OFFSET)) !== bytes.readUInt32BE(format.CHECKSUM_OFFSET)) {
    throw new BatchFormatError('damaged', 'the batch does not match its checksum');
  }
  const version = bytes.readUInt8(format.VERSION_OFFSET);
  if (version > format.VERSION) {
    throw new BatchFormatError(
      'newer-version',
      `A collector writes batch format ${version}, and this consumer reads up to ${format.VERSION}. Upgrade the consumer.`,
    );
  }
  return {
    connection: readJson(connectionSchema, bytes, format.HEADER_BYTES, firstRecordOffset(bytes)),
    sequence: bytes.readUIntBE(format.SEQUENCE_OFFSET, 6),
  };
}

/** Checks and lists the records of a batch whose header has been read. */
export function readBatchRecords(bytes: Buffer): BatchRecord[] {
  const peers: PeerInfo[] = [];
  const records: BatchRecord[] = [];
  for (let at = firstRecordOffset(bytes); at < bytes.length;) {
    const start = at + format.RECORD_HEADER_BYTES;
    check(start <= bytes.length, 'a record header is cut short');
    const type = bytes.readUInt8(at);
    const end = start + bytes.readUInt32BE(at + 1);
    check(end <= bytes.length, 'a record is cut short');
    if (type === format.RECORD_PEER) {
      peers.push(readJson(peerSchema, bytes, start, end));
    } else if (type === format.RECORD_EVENT) {
      records.push({ ...readJson(eventSchema, bytes, start + 8, end), time: readTime(bytes, start) });
    } else {
      check(type === format.RECORD_ANNOUNCE || type === format.RECORD_WITHDRAW, 'a record has an unknown type');
      records.push(readRoutes(type === format.RECORD_ANNOUNCE, bytes, start, end, peers));
    }
    at = end;
  }
  return records;
}

/** The parts of an announcement's attribute set. */
export function readAttributeSet({ bytes, family, setStart, routesStart }: RoutesRecord): {
  pathStatus: number | null;
  pathStatusReason: number | null;
  /** Null in a family of IP prefixes. */
  nlri: Buffer | null;
  block: Buffer;
} {
  const statusLength = bytes.readUInt8(setStart);
  const nlri = PREFIX_FAMILIES.has(family) ? null : nlriOf(bytes, setStart);
  const nlriLength = nlri === null ? 0 : format.NLRI_HEADER_BYTES + nlri.length;
  return {
    pathStatus: statusLength >= 4 ? bytes.readUInt32BE(setStart + 1) : null,
    pathStatusReason: statusLength >= 6 ? bytes.readUInt16BE(setStart + 5) : null,
    nlri,
    block: bytes.subarray(setStart + 1 + statusLength + nlriLength, routesStart),
  };
}

function nlriOf(bytes: Buffer, setStart: number): Buffer {
  const start = setStart + 1 + bytes.readUInt8(setStart) + format.NLRI_HEADER_BYTES;
  return bytes.subarray(start, start + u16(bytes, start - 2));
}

const cursor = new RouteCursor();

function readRoutes(announce: boolean, bytes: Buffer, start: number, end: number, peers: PeerInfo[]): RoutesRecord {
  const setStart = start + format.TARGET_BYTES + (announce ? 4 : 0);
  check(setStart <= end, 'a route record is cut short');
  const routesStart = setStart + (announce ? bytes.readUInt32BE(setStart - 4) : 0);
  check(routesStart <= end && (!announce || setStart + (bytes[setStart] ?? 0) < routesStart), 'attributes overrun');
  const peer = peers[bytes.readUInt32BE(start + 16)];
  const rib = RIBS[bytes.readUInt8(start + 20)];
  const family = bytes.readUIntBE(start + 21, 3);
  check(peer !== undefined && rib !== undefined && isStored(family), 'routes name an unknown table');

  const nlriFormat = NLRI_FORMATS.get(family);
  if (nlriFormat !== undefined && announce) {
    const nlri = nlriOf(bytes, setStart);
    const inside = nlri.byteOffset - bytes.byteOffset + nlri.length <= routesStart;
    check(inside && nlriFormat.end(nlri, 0) === nlri.length && nlriFormat.key(nlri) !== null, 'an NLRI is malformed');
  }
  const maxPrefixLength = 8 * (nlriFormat === undefined ? addressBytes(family) : KEY_BYTES);
  let count = 0;
  for (let at = routesStart; at < end; at = cursor.labelsEnd, count++) {
    cursor.moveTo(bytes, at);
    check(cursor.labelsEnd <= end && cursor.prefixLength <= maxPrefixLength, 'a route list is malformed');
    const pathLength = cursor.pathEnd - cursor.pathStart;
    const labelsLength = cursor.labelsEnd - cursor.labelsStart;
    check(pathLength <= 12 && pathLength % 4 === 0 && labelsLength % 3 === 0, 'a route has a malformed path or label');
  }
  return {
    kind: announce ? 'announce' : 'withdraw',
    time: readTime(bytes, start),
    routerTime: readTime(bytes, start + 8) || null,
    peer,
    rib,
    family,
    bytes,
    setStart,
    routesStart,
    routesEnd: end,
    count,
  };
}

function firstRecordOffset(bytes: Buffer): number {
  return format.HEADER_BYTES + bytes.readUInt32BE(format.CONNECTION_LENGTH_OFFSET);
}

function readTime(bytes: Buffer, at: number): Micros {
  const time = bytes.readDoubleBE(at);
  check(Number.isSafeInteger(time) && time >= 0, 'a time is out of range');
  return time;
}

function readJson<Value>(schema: ZodType<Value>, bytes: Buffer, start: number, end: number): Value {
  try {
    return schema.parse(JSON.parse(bytes.toString('utf8', start, end), storableText));
  } catch (error) {
    throw new BatchFormatError('malformed', `the JSON at offset ${start} is not valid: ${String(error)}`);
  }
}

/** PostgreSQL stores neither NUL nor half a surrogate pair. */
function storableText(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? value.replace(/\0|\p{Surrogate}/gu, '\ufffd') : value;
}

function check(condition: boolean, fault: string): asserts condition {
  if (!condition) throw new BatchFormatError('malformed', fault);
}
