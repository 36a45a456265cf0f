import type { Family } from '../bgp/family.js';
import { u16, u24, u32 } from '../bytes.js';
import { MAX_TLVS, readTlvs, type Decoded, type Tlv } from './tlv.js';

export interface Counter {
  readonly type: number;
  readonly name: string | null;
  readonly family: Family | null;
  readonly value: string | null;
  readonly raw: string | null;
}

/** By type: RFC 7854 §4.8, and from 14 on RFC 8671 §6.2. */
const NAMES = [
  'rejected-prefixes',
  'duplicate-prefixes',
  'duplicate-withdrawals',
  'cluster-list-loops',
  'as-path-loops',
  'originator-id-loops',
  'as-confed-loops',
  'adj-in-routes',
  'loc-rib-routes',
  'adj-in-routes-by-family',
  'loc-rib-routes-by-family',
  'updates-treated-as-withdraw',
  'prefixes-treated-as-withdraw',
  'duplicate-updates',
  'adj-out-pre-routes',
  'adj-out-post-routes',
  'adj-out-pre-routes-by-family',
  'adj-out-post-routes-by-family',
];

const MAX_RAW_BYTES = 128;
const STATS_TLV = 1;

/** Reads what follows the per-peer header: u32 count, then that many TLVs. */
export function decodeStatistics(body: Buffer, version: number): Decoded<Counter[]> {
  // Later drafts of version 4 wrap the report in a TLV. As a count, its first octets would mean over 65,535 counters.
  const report = version === 4 && u16(body, 0) === STATS_TLV ? body.subarray(4, 4 + u16(body, 2)) : body;
  const count = u32(report, 0);
  const tlvs = readTlvs(report.subarray(4), Math.min(count, MAX_TLVS)).value;
  return { value: tlvs.map(readCounter), whole: report.length >= 4 && tlvs.length === count };
}

/** The length tells the shape, for unknown types too: a counter, a gauge, or AFI, SAFI and a gauge. */
function readCounter({ type, value }: Tlv): Counter {
  const counter = { type, name: NAMES[type] ?? null, family: null, value: null, raw: null };
  if (value.length === 4) return { ...counter, value: String(u32(value, 0)) };
  if (value.length === 8) return { ...counter, value: String(value.readBigUInt64BE(0)) };
  if (value.length === 11 && (counter.name !== null || [1, 2, 25].includes(u16(value, 0)))) {
    return { ...counter, family: u24(value, 0), value: String(value.readBigUInt64BE(3)) };
  }
  return { ...counter, raw: value.toString('hex', 0, MAX_RAW_BYTES) };
}
