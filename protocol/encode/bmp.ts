import type { Micros } from '../../common/time.js';
import { parseAddress, parseRd } from '../address.js';
import type { Family } from '../bgp/family.js';
import type { Rib } from '../bmp/rib.js';
import { afiSafi, open, type OpenSpec } from './bgp.js';
import { EMPTY, join, u16, u32, u64, u8 } from './bytes.js';
import { update, type UpdateSpec } from './update.js';

const ROUTE_MONITORING = 0;
const STATISTICS_REPORT = 1;
const PEER_DOWN = 2;
const PEER_UP = 3;
const INITIATION = 4;
const TERMINATION = 5;
const ROUTE_MIRRORING = 6;

/** The per-peer header (RFC 7854 §4.2). For another view of the same peer: `{ ...peer, rib: 'adj-in-post' }`. */
export interface PeerSpec {
  /** Ignored for a Loc-RIB, whose address is zero. */
  address: string;
  asn: number;
  /** Default: the last four octets of the address. */
  bgpId?: string;
  /** Default `adj-in-pre`. */
  rib?: Rib;
  /** `64500:1`, or eight octets. */
  distinguisher?: string | Uint8Array;
  /** Default: 3 for a Loc-RIB, 1 with a distinguisher, else 0. */
  type?: number;
  /** Sets the A flag. */
  twoByteAs?: boolean;
  /** Sets a Loc-RIB's F flag. */
  filtered?: boolean;
  /** The router's timestamp. Default 0, which means unavailable. */
  time?: Micros;
}

/** Puts the common header (RFC 7854 §4.1) before a message body. */
export function bmpMessage(type: number, ...body: readonly Uint8Array[]): Buffer {
  const length = body.reduce((sum, part) => sum + part.length, 6);
  return join(u8(3), u32(length), u8(type), ...body);
}

export function tlv(type: number, value: string | Uint8Array): Buffer {
  const bytes = typeof value === 'string' ? Buffer.from(value) : value;
  return join(u16(type), u16(bytes.length), bytes);
}

const optionalTlv = (type: number, value?: string | Uint8Array): Buffer =>
  value === undefined ? EMPTY : tlv(type, value);

const VIEW_FLAGS = { 'adj-in-pre': 0, 'adj-in-post': 0x40, 'adj-out-pre': 0x10, 'adj-out-post': 0x50 };
const IPV6_FLAG = 0x80;
const TWO_BYTE_AS_FLAG = 0x20;
const FILTERED_FLAG = 0x80;

export const PEER_HEADER_BYTES = 42;

const bgpIdOf = (peer: PeerSpec): string => peer.bgpId ?? parseAddress(peer.address).subarray(-4).join('.');

export function peerHeader(peer: PeerSpec): Buffer {
  const { rib = 'adj-in-pre', distinguisher, time = 0 } = peer;
  const header = Buffer.alloc(PEER_HEADER_BYTES);
  if (rib === 'loc-rib') {
    header[0] = peer.type ?? 3;
    header[1] = peer.filtered ? FILTERED_FLAG : 0;
  } else {
    const address = parseAddress(peer.address);
    header[0] = peer.type ?? (distinguisher === undefined ? 0 : 1);
    header[1] = VIEW_FLAGS[rib] | (address.length === 16 ? IPV6_FLAG : 0) | (peer.twoByteAs ? TWO_BYTE_AS_FLAG : 0);
    header.set(address, 26 - address.length);
  }
  if (distinguisher) header.set(typeof distinguisher === 'string' ? parseRd(distinguisher) : distinguisher, 2);
  header.writeUInt32BE(peer.asn, 26);
  header.set(parseAddress(bgpIdOf(peer)), 30);
  setPeerTime(header, time);
  return header;
}

/** Restamps a per-peer header, for a sender that reuses one. */
export function setPeerTime(header: Buffer, time: Micros): void {
  header.writeUInt32BE(Math.floor(time / 1e6), 34);
  header.writeUInt32BE(time % 1e6, 38);
}

export interface InitiationSpec {
  sysName?: string | Uint8Array;
  sysDescr?: string | Uint8Array;
  strings?: readonly string[];
}

export function initiation({ sysName, sysDescr, strings = [] }: InitiationSpec): Buffer {
  return bmpMessage(INITIATION, optionalTlv(1, sysDescr), optionalTlv(2, sysName), ...strings.map((s) => tlv(0, s)));
}

export function termination(reason = 0, text?: string): Buffer {
  return bmpMessage(TERMINATION, optionalTlv(0, text), tlv(1, u16(reason)));
}

export interface PeerUpSpec {
  /** Default: all zeroes. */
  localAddress?: string;
  localPort?: number;
  remotePort?: number;
  /** The router's own OPEN, whole or as changes to a default from AS 64500. */
  sent?: Partial<OpenSpec> | Uint8Array;
  /** The peer's OPEN, whole or as changes to a default. A Loc-RIB repeats the sent one (RFC 9069 §5.2). */
  received?: Partial<OpenSpec> | Uint8Array;
  /** Short for both OPENs offering these families. */
  families?: readonly Family[];
  /** Short for both OPENs offering to send and receive path IDs in these families. */
  addPath?: readonly Family[];
  tableName?: string;
  strings?: readonly string[];
}

export function peerUp(peer: PeerSpec, spec: PeerUpSpec = {}): Buffer {
  const isLocRib = peer.rib === 'loc-rib';
  const { localPort = isLocRib ? 0 : 179, remotePort = isLocRib ? 0 : 49152, strings = [] } = spec;
  const shared = {
    families: spec.families,
    addPath: spec.addPath?.map((family) => ({ family, mode: 'both' as const })),
  };
  const openOf = (given: PeerUpSpec['sent'], defaults: OpenSpec): Uint8Array =>
    given instanceof Uint8Array ? given : open({ ...defaults, ...shared, ...given });

  const theirs = { asn: peer.asn, bgpId: bgpIdOf(peer), fourByteAs: !peer.twoByteAs };
  const sent = openOf(spec.sent, isLocRib ? theirs : { asn: 64500, bgpId: '192.0.2.254' });
  const received = isLocRib && !spec.received ? sent : openOf(spec.received, theirs);
  const local = spec.localAddress === undefined ? EMPTY : parseAddress(spec.localAddress);
  const endpoints = join(Buffer.alloc(16 - local.length), local, u16(localPort), u16(remotePort));
  const tlvs = join(...strings.map((text) => tlv(0, text)), optionalTlv(3, spec.tableName));
  return bmpMessage(PEER_UP, peerHeader(peer), endpoints, sent, received, tlvs);
}

/** Reason codes of a Peer Down (RFC 7854 §4.9, RFC 9069 §5.3), named with the data that follows them. */
export const DOWN = {
  localNotification: 1,
  localFsmEvent: 2,
  remoteNotification: 3,
  remoteNoData: 4,
  deconfigured: 5,
  localTlvs: 6,
} as const;

/** `peerDown(peer, DOWN.remoteNotification, notification(6, 2, 'maintenance'))` */
export function peerDown(peer: PeerSpec, reason: number = DOWN.remoteNoData, data: Uint8Array = EMPTY): Buffer {
  return bmpMessage(PEER_DOWN, peerHeader(peer), u8(reason), data);
}

/** `peer` may be a ready `peerHeader`, and `message` a ready UPDATE such as `endOfRib(family)`. */
export function routeMonitoring(peer: PeerSpec | Uint8Array, message: UpdateSpec | Uint8Array): Buffer {
  const header = peer instanceof Uint8Array ? peer : peerHeader(peer);
  const twoByteAs = !(peer instanceof Uint8Array) && peer.twoByteAs;
  return bmpMessage(
    ROUTE_MONITORING,
    header,
    message instanceof Uint8Array ? message : update({ twoByteAs, ...message }),
  );
}

export function routeMirroring(peer: PeerSpec, message: Uint8Array): Buffer {
  return bmpMessage(ROUTE_MIRRORING, peerHeader(peer), tlv(0, message));
}

export interface Statistic {
  type: number;
  /** A number gets its type's width; bytes are sent as they are. */
  value: number | bigint | Uint8Array;
  /** For the per-family gauges. */
  family?: Family;
}

/** The 64-bit gauges of RFC 7854 §4.8 and RFC 8671 §6.2. The other types are 32-bit counters. */
const GAUGES = new Set([7, 8, 9, 10, 14, 15, 16, 17]);

function encodeStatistic({ type, value, family }: Statistic): Buffer {
  if (value instanceof Uint8Array) return tlv(type, value);
  if (family !== undefined) return tlv(type, join(afiSafi(family), u64(value)));
  return tlv(type, GAUGES.has(type) || typeof value === 'bigint' ? u64(value) : u32(value));
}

export function statistics(peer: PeerSpec, list: readonly Statistic[]): Buffer {
  return bmpMessage(STATISTICS_REPORT, peerHeader(peer), u32(list.length), ...list.map(encodeStatistic));
}
