import type { Micros } from '../../common/time.js';
import { AFI_IPV4, AFI_IPV6, familyOf, IPV4_UNICAST, IPV6_UNICAST, SAFI_MULTICAST } from '../bgp/family.js';
import { FieldReader, FormatError, RecordSplitter } from '../file-records.js';

export const TABLE_DUMP = 12;
export const TABLE_DUMP_V2 = 13;
export const BGP4MP = 16;
export const BGP4MP_ET = 17;

export const PEER_INDEX_TABLE = 1;
export const RIB_GENERIC = 6;
/** Subtypes 8 to 12 are 2 to 6 with path IDs (RFC 8050 §4). */
export const RIB_ADD_PATH_OFFSET = 6;
export const RIB_FAMILIES = new Map([
  [2, IPV4_UNICAST],
  [3, familyOf(AFI_IPV4, SAFI_MULTICAST)],
  [4, IPV6_UNICAST],
  [5, familyOf(AFI_IPV6, SAFI_MULTICAST)],
]);

/** u32 seconds, u16 type, u16 subtype, u32 length of what follows (RFC 6396 §2). */
export const MRT_HEADER_BYTES = 12;

export interface MrtRecord {
  readonly time: Micros;
  readonly type: number;
  readonly subtype: number;
  readonly body: FieldReader;
}

/** The assigned types, deprecated ones included (RFC 6396 §5.3). Any other means that framing is lost. */
export const isMrtType = (type: number): boolean => type <= 13 || [16, 17, 32, 33, 48, 49].includes(type);

export function splitMrt(onRecord: (record: MrtRecord) => void): RecordSplitter {
  return new RecordSplitter({
    headerBytes: () => MRT_HEADER_BYTES,
    lengthOf(bytes, at) {
      const type = bytes.readUInt16BE(at + 4);
      // Type 0 is assigned but never written; taking it would read a zero-filled tail as records.
      if (type === 0 || !isMrtType(type)) throw new FormatError(`${type} is not an MRT record type`);
      return MRT_HEADER_BYTES + bytes.readUInt32BE(at + 8);
    },
    onRecord(record) {
      const type = record.readUInt16BE(4);
      const body = new FieldReader(record.subarray(MRT_HEADER_BYTES));
      const micros = type === BGP4MP_ET ? body.uint(4) % 1e6 : 0; // RFC 6396 §3
      onRecord({ time: record.readUInt32BE(0) * 1e6 + micros, type, subtype: record.readUInt16BE(6), body });
    },
  });
}

export function mrtRecord(time: Micros, type: number, subtype: number, body: readonly Uint8Array[]): Buffer {
  const record = Buffer.concat([Buffer.alloc(MRT_HEADER_BYTES), ...body]);
  record.writeUInt32BE(Math.floor(time / 1e6));
  record.writeUInt16BE(type, 4);
  record.writeUInt16BE(subtype, 6);
  record.writeUInt32BE(record.length - MRT_HEADER_BYTES, 8);
  return record;
}
