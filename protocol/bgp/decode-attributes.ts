import { ipv4Text, u16, u32, u8 } from '../bytes.js';
import { asPathText, isAsPath, lastAsOf } from './as-path.js';
import * as types from './attribute-types.js';
import { communityText, extendedCommunityText, largeCommunityText } from './communities.js';
import type { PathAttributes } from './path-attributes.js';

/** Fills its field and returns true, or returns false for a malformed value and changes nothing. */
type Decode = (into: PathAttributes, bytes: Buffer, start: number, end: number) => boolean;

interface KnownAttribute {
  readonly name: string;
  /** The optional and transitive flags that its RFC gives it. */
  readonly flags: number;
  readonly decode: Decode;
}

const WELL_KNOWN = types.FLAG_TRANSITIVE;
const OPTIONAL = types.FLAG_OPTIONAL;
const OPTIONAL_TRANSITIVE = types.FLAG_OPTIONAL | types.FLAG_TRANSITIVE;

const KNOWN = new Array<KnownAttribute | undefined>(256).fill(undefined);
for (const [type, name, flags, decode] of [
  [types.ORIGIN, 'ORIGIN', WELL_KNOWN, decodeOrigin],
  [types.AS_PATH, 'AS_PATH', WELL_KNOWN, decodeAsPath],
  [types.NEXT_HOP, 'NEXT_HOP', WELL_KNOWN, ipv4('nextHop')],
  [types.MULTI_EXIT_DISC, 'MULTI_EXIT_DISC', OPTIONAL, uint32('med')],
  [types.LOCAL_PREF, 'LOCAL_PREF', WELL_KNOWN, uint32('localPref')],
  [types.ATOMIC_AGGREGATE, 'ATOMIC_AGGREGATE', WELL_KNOWN, decodeAtomicAggregate],
  [types.AGGREGATOR, 'AGGREGATOR', OPTIONAL_TRANSITIVE, decodeAggregator],
  [types.COMMUNITIES, 'COMMUNITIES', OPTIONAL_TRANSITIVE, list('communities', 4, communityText)],
  [types.ORIGINATOR_ID, 'ORIGINATOR_ID', OPTIONAL, ipv4('originatorId')],
  [types.CLUSTER_LIST, 'CLUSTER_LIST', OPTIONAL, list('clusterList', 4, ipv4Text)],
  [types.MP_REACH_NLRI, 'MP_REACH_NLRI next hop', OPTIONAL, decodeNextHops],
  [
    types.EXTENDED_COMMUNITIES,
    'EXTENDED_COMMUNITIES',
    OPTIONAL_TRANSITIVE,
    list('extendedCommunities', 8, extendedCommunityText),
  ],
  [types.AIGP, 'AIGP', OPTIONAL, decodeAigp],
  [types.LARGE_COMMUNITIES, 'LARGE_COMMUNITY', OPTIONAL_TRANSITIVE, list('largeCommunities', 12, largeCommunityText)],
  [types.ONLY_TO_CUSTOMER, 'OTC', OPTIONAL_TRANSITIVE, uint32('otc')],
] as const) {
  KNOWN[type] = { name, flags, decode };
}

/** Reads a canonical block. It never throws: what cannot be read is kept in hex and named. Addresses are views of it. */
export function decodeAttributes(block: Buffer): PathAttributes {
  const result = noAttributes();
  let previousType = -1;
  for (let at = 0; at < block.length;) {
    const type = u8(block, at + 1);
    const start = valueStart(block, at);
    const end = valueEnd(block, at);
    if (end > block.length) {
      keep(result, type, block, start, block.length);
      complain(result, `attribute ${type} is cut short`);
      break;
    }
    const known = KNOWN[type];
    if (type === previousType) {
      // The first one counts (RFC 7606 §3 g). The block is ordered, so repeats are adjacent.
      keep(result, type, block, start, end);
      complain(result, `${known?.name ?? `attribute ${type}`} is repeated`);
    } else if (known === undefined) {
      keep(result, type, block, start, end);
    } else if (!known.decode(result, block, start, end)) {
      keep(result, type, block, start, end);
      complain(result, `${known.name} is malformed (length ${end - start})`);
    } else if ((u8(block, at) & OPTIONAL_TRANSITIVE) !== known.flags) {
      complain(result, `${known.name} has the wrong flags (0x${block.toString('hex', at, at + 1)})`);
    }
    previousType = type;
    at = end;
  }
  return result;
}

/** The `originAs` that `decodeAttributes` gives, without allocating. */
export function originAsOf(block: Buffer): number | null {
  for (let at = 0; at < block.length; at = valueEnd(block, at)) {
    if (u8(block, at + 1) !== types.AS_PATH) continue;
    const start = valueStart(block, at);
    const end = valueEnd(block, at);
    return end <= block.length && isAsPath(block, start, end, 4) ? lastAsOf(block, start, end) : null;
  }
  return null;
}

/** Where the value of the attribute at `at` starts. */
export function valueStart(bytes: Uint8Array, at: number): number {
  return at + (u8(bytes, at) & types.FLAG_EXTENDED_LENGTH ? 4 : 3);
}

/** Where the attribute at `at` ends, by its own account. */
export function valueEnd(bytes: Uint8Array, at: number): number {
  return u8(bytes, at) & types.FLAG_EXTENDED_LENGTH ? at + 4 + u16(bytes, at + 2) : at + 3 + u8(bytes, at + 2);
}

function noAttributes(): PathAttributes {
  return {
    origin: null,
    asPath: null,
    originAs: null,
    nextHop: null,
    linkLocalNextHop: null,
    med: null,
    localPref: null,
    atomicAggregate: false,
    aggregator: null,
    communities: null,
    extendedCommunities: null,
    largeCommunities: null,
    originatorId: null,
    clusterList: null,
    otc: null,
    aigp: null,
    otherAttributes: null,
    malformed: null,
  };
}

function keep(into: PathAttributes, type: number, bytes: Buffer, start: number, end: number): void {
  const text = `${type}=${bytes.toString('hex', start, end)}`;
  into.otherAttributes = into.otherAttributes === null ? text : `${into.otherAttributes} ${text}`;
}

export function complain(into: PathAttributes, fault: string): void {
  if (into.malformed === null) into.malformed = fault;
  else if (!into.malformed.endsWith(fault)) into.malformed += `; ${fault}`;
}

function uint32(field: 'med' | 'localPref' | 'otc'): Decode {
  return (into, bytes, start, end) => {
    if (end - start !== 4) return false;
    into[field] = u32(bytes, start);
    return true;
  };
}

function ipv4(field: 'nextHop' | 'originatorId'): Decode {
  return (into, bytes, start, end) => {
    if (end - start !== 4) return false;
    into[field] = bytes.subarray(start, end);
    return true;
  };
}

function list(
  field: 'communities' | 'extendedCommunities' | 'largeCommunities' | 'clusterList',
  itemBytes: number,
  itemText: (bytes: Buffer, at: number) => string,
): Decode {
  return (into, bytes, start, end) => {
    if (end === start || (end - start) % itemBytes !== 0) return false;
    let text = itemText(bytes, start);
    for (let at = start + itemBytes; at < end; at += itemBytes) text += ` ${itemText(bytes, at)}`;
    into[field] = text;
    return true;
  };
}

const ORIGINS = ['igp', 'egp', 'incomplete'] as const;

function decodeOrigin(into: PathAttributes, bytes: Buffer, start: number, end: number): boolean {
  const origin = ORIGINS[u8(bytes, start)];
  if (end - start !== 1 || origin === undefined) return false;
  into.origin = origin;
  return true;
}

function decodeAsPath(into: PathAttributes, bytes: Buffer, start: number, end: number): boolean {
  if (!isAsPath(bytes, start, end, 4)) return false;
  into.asPath = asPathText(bytes, start, end);
  into.originAs = lastAsOf(bytes, start, end);
  return true;
}

function decodeAtomicAggregate(into: PathAttributes, _bytes: Buffer, start: number, end: number): boolean {
  into.atomicAggregate = end === start;
  return into.atomicAggregate;
}

function decodeAggregator(into: PathAttributes, bytes: Buffer, start: number, end: number): boolean {
  if (end - start !== 8) return false;
  into.aggregator = `${u32(bytes, start)} ${ipv4Text(bytes, start + 4)}`;
  return true;
}

/** The length alone tells the layout, since routers leave out the RD of a VPN next hop, or the address after it. */
function decodeNextHops(into: PathAttributes, bytes: Buffer, start: number, end: number): boolean {
  const length = u8(bytes, start);
  const first = start + 1;
  if (first + length !== end) return false;
  switch (length) {
    case 0:
    case 8:
      return true;
    case 4:
    case 12:
      into.nextHop = bytes.subarray(end - 4, end);
      return true;
    case 16:
    case 24:
      into.nextHop = bytes.subarray(end - 16, end);
      return true;
    case 32:
    case 40:
    case 48: {
      const global = length === 32 ? first : first + 8;
      into.nextHop = bytes.subarray(global, global + 16);
      into.linkLocalNextHop = bytes.subarray(end - 16, end);
      return true;
    }
    default:
      return false;
  }
}

/** RFC 7311 §3: TLVs whose length counts their header. The first of type 1 is the metric. */
function decodeAigp(into: PathAttributes, bytes: Buffer, start: number, end: number): boolean {
  let metric: bigint | null = null;
  for (let at = start; at < end; at += u16(bytes, at + 1)) {
    const length = u16(bytes, at + 1);
    if (length < 3 || at + length > end || (bytes[at] === 1 && length !== 11)) return false;
    if (bytes[at] === 1) metric ??= bytes.readBigUInt64BE(at + 3);
  }
  into.aigp = metric;
  if (metric === null || end - start !== 11) keep(into, types.AIGP, bytes, start, end);
  return true;
}
