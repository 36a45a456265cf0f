import { parseAddress, parseRd } from '../address.js';
import { EMPTY, hex, join, u16, u32, u64, u8 } from './bytes.js';

export const WELL_KNOWN = 0x40;
export const OPTIONAL = 0x80;
export const OPTIONAL_TRANSITIVE = 0xc0;
const EXTENDED_LENGTH = 0x10;

/** Stands for a four-octet AS number in a two-octet field (RFC 6793 §9). */
export const AS_TRANS = 23456;

export interface RawAttribute {
  type: number;
  value: Uint8Array;
  /** Default: optional and transitive. */
  flags?: number;
}

/** Path attributes, spelled as the database shows them. Only what is given is sent. */
export interface AttributesSpec {
  origin?: 'igp' | 'egp' | 'incomplete';
  /** A sequence, or text in which `{1 2}` is a set, `(1 2)` a confederation sequence, `[1 2]` a confederation set. */
  asPath?: string | readonly number[];
  med?: number;
  localPref?: number;
  atomicAggregate?: boolean;
  /** `64500 192.0.2.1` */
  aggregator?: string;
  /** `64500:1` */
  communities?: readonly string[];
  /** `rt=64500:1`, `soo=192.0.2.1:7`, or 16 hex digits. */
  extendedCommunities?: readonly string[];
  /** `64500:1:2` */
  largeCommunities?: readonly string[];
  originatorId?: string;
  clusterList?: readonly string[];
  otc?: number;
  aigp?: number | bigint;
  /** Sent as given, after any attribute of the same type. */
  extraAttributes?: readonly RawAttribute[];
}

export function encodeAttribute({ type, value, flags = OPTIONAL_TRANSITIVE }: RawAttribute): Buffer {
  const extended = value.length > 0xff || (flags & EXTENDED_LENGTH) !== 0;
  const header = extended
    ? [flags | EXTENDED_LENGTH, type, ...u16(value.length)] // RFC 4271 §4.3
    : [flags, type, value.length];
  return join(Buffer.from(header), value);
}

interface Segment {
  type: number;
  asns: readonly number[];
}

const AS_SEQUENCE = 2;
const SEGMENT_TYPES: Partial<Record<string, number>> = { '{': 1, '(': 3, '[': 4 };
const MAX_SEGMENT_ASNS = 255;

function segmentsOf(path: string | readonly number[]): Segment[] {
  if (typeof path !== 'string') return [{ type: AS_SEQUENCE, asns: path }];
  return (path.match(/[{([][^})\]]*[})\]]|\d[\d ]*/g) ?? []).map((text) => ({
    type: SEGMENT_TYPES[text.charAt(0)] ?? AS_SEQUENCE,
    asns: (text.match(/\d+/g) ?? []).map(Number),
  }));
}

export const twoByteAs = (asn: number): Buffer => u16(asn > 0xffff ? AS_TRANS : asn);

function encodePath(segments: readonly Segment[], encodeAs: (asn: number) => Buffer): Buffer {
  const parts: Buffer[] = [];
  for (const { type, asns } of segments) {
    for (let start = 0; start < asns.length; start += MAX_SEGMENT_ASNS) {
      const run = asns.slice(start, start + MAX_SEGMENT_ASNS);
      parts.push(Buffer.from([type, run.length]), ...run.map(encodeAs));
    }
  }
  return Buffer.concat(parts);
}

const EXTENDED_SUBTYPES: Partial<Record<string, number>> = { rt: 2, soo: 3 };

export function encodeExtendedCommunity(text: string): Buffer {
  const [name = '', value = ''] = text.split('=');
  const subtype = EXTENDED_SUBTYPES[name];
  if (subtype === undefined) return hex(text);
  // The three layouts and their type codes are those of a route distinguisher (RFC 4360 §3, RFC 5668).
  const rd = parseRd(value);
  return join(rd.subarray(1, 2), u8(subtype), rd.subarray(2));
}

const numbers = (text: string, encode: (value: number) => Buffer): Buffer =>
  Buffer.concat(text.split(':').map((part) => encode(Number(part))));

/** With `twoByte`, wider AS numbers go into AS4_PATH and AS4_AGGREGATOR (RFC 6793 §4.2.2). */
export function listAttributes(spec: AttributesSpec, twoByte = false): RawAttribute[] {
  const list: RawAttribute[] = [];
  const add = (type: number, flags: number, value: Uint8Array): void => void list.push({ type, flags, value });
  const addEach = (
    type: number,
    flags: number,
    items: readonly string[] = [],
    encode: (text: string) => Buffer,
  ): void => {
    if (items.length > 0) add(type, flags, Buffer.concat(items.map(encode)));
  };
  const encodeAs = twoByte ? twoByteAs : u32;

  if (spec.origin) add(1, WELL_KNOWN, u8(['igp', 'egp', 'incomplete'].indexOf(spec.origin)));
  if (spec.asPath !== undefined) {
    const segments = segmentsOf(spec.asPath);
    add(2, WELL_KNOWN, encodePath(segments, encodeAs));
    const external = twoByte ? segments.filter(({ type }) => type <= AS_SEQUENCE) : [];
    if (external.some(({ asns }) => asns.some((asn) => asn > 0xffff))) {
      add(17, OPTIONAL_TRANSITIVE, encodePath(external, u32));
    }
  }
  if (spec.med !== undefined) add(4, OPTIONAL, u32(spec.med));
  if (spec.localPref !== undefined) add(5, WELL_KNOWN, u32(spec.localPref));
  if (spec.atomicAggregate) add(6, WELL_KNOWN, EMPTY);
  if (spec.aggregator !== undefined) {
    const [asText, address = ''] = spec.aggregator.split(' ');
    const asn = Number(asText);
    add(7, OPTIONAL_TRANSITIVE, join(encodeAs(asn), parseAddress(address)));
    if (twoByte && asn > 0xffff) add(18, OPTIONAL_TRANSITIVE, join(u32(asn), parseAddress(address)));
  }
  addEach(8, OPTIONAL_TRANSITIVE, spec.communities, (text) => numbers(text, u16));
  if (spec.originatorId !== undefined) add(9, OPTIONAL, parseAddress(spec.originatorId));
  addEach(10, OPTIONAL, spec.clusterList, parseAddress);
  addEach(16, OPTIONAL_TRANSITIVE, spec.extendedCommunities, encodeExtendedCommunity);
  if (spec.aigp !== undefined) add(26, OPTIONAL, join(u8(1), u16(11), u64(spec.aigp))); // RFC 7311 §3
  addEach(32, OPTIONAL_TRANSITIVE, spec.largeCommunities, (text) => numbers(text, u32));
  if (spec.otc !== undefined) add(35, OPTIONAL_TRANSITIVE, u32(spec.otc));
  return [...list, ...(spec.extraAttributes ?? [])];
}
