/**
 * A batch is a run of one connection's records that can be read on its own. Integers are big-endian.
 *
 *   header    u32 magic, u32 CRC-32 of all that follows, u8 version, u48 sequence (from 1), u32 length, connection JSON
 *   record    u8 type, u32 length of the body, body
 *
 *   PEER      peer JSON; route records name it by its position among the batch's PEER records
 *   EVENT     f64 time, event JSON
 *   WITHDRAW  target, route list
 *   ANNOUNCE  target, u32 length of the attribute set, attribute set, route list
 *
 *   target         f64 time, f64 router's time (0: none), u32 peer, u8 view, u24 family
 *   attribute set  u8 length of the path status (0, 4 or 6), path status, NLRI, canonical attribute block
 *   NLRI           only in a family without IP prefixes: u24 family, u16 length, the one route's NLRI as sent
 */
export const MAGIC = 0x52_42_54_4c; // "RBTL"
export const VERSION = 1;

export const CHECKSUM_OFFSET = 4;
export const VERSION_OFFSET = 8;
export const SEQUENCE_OFFSET = 9;
export const CONNECTION_LENGTH_OFFSET = 15;
export const HEADER_BYTES = 19;

export const RECORD_HEADER_BYTES = 5;
export const TARGET_BYTES = 24;
export const NLRI_HEADER_BYTES = 5;

export const RECORD_PEER = 1;
export const RECORD_EVENT = 2;
export const RECORD_WITHDRAW = 3;
export const RECORD_ANNOUNCE = 4;

/** No batch is larger, so that one always fits Kafka's default limit of 1 MiB. */
export const MAX_BATCH_BYTES = 1_000_000;
