import { formatAddress } from '../address.js';
import { ipv4Text, u16, u32, u8 } from '../bytes.js';

/** One direction of a TCP connection. */
export interface Flow {
  readonly source: string;
  readonly sourcePort: number;
  readonly destination: string;
  readonly destinationPort: number;
}

export interface Segment {
  readonly flow: Flow;
  readonly sequence: number;
  readonly syn: boolean;
  /** FIN or RST. */
  readonly last: boolean;
  readonly payload: Buffer;
  /** The payload's length on the wire, which is more than was captured if the snap length cut it. */
  readonly length: number;
}

/** Link types (tcpdump's LINKTYPE_ numbers) whose header has a fixed length and is followed by IP. */
const IP_AFTER = new Map([
  [0, 4], // BSD loopback
  [12, 0], // raw IP, also as 14, 101, 228 and 229
  [14, 0],
  [101, 0],
  [108, 4], // OpenBSD loopback
  [228, 0],
  [229, 0],
]);

/** Link types that have an EtherType: where that is, and where the header ends. */
const ETHER_TYPE_AT = new Map<number, [number, number]>([
  [1, [12, 14]], // Ethernet
  [104, [2, 4]], // Cisco HDLC
  [113, [14, 16]], // Linux "any" interface
  [276, [0, 20]], // the same, version 2
]);

const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const MPLS = 0x8847;
const IP_ETHER_TYPES = [0x0800, 0x86dd];
const TCP = 6;
const IPV6_FRAGMENT = 44;
/** Hop-by-hop, routing and destination options (RFC 8200 §4). */
const IPV6_EXTENSIONS = [0, 43, 60];
const NOT_TCP = 'packet that is not TCP';
const FRAGMENT = 'IP fragment';
const BROKEN_HEADER = 'packet with a broken TCP header';

/** The TCP segment in a captured frame, or in words why there is none. */
export function readSegment(linkType: number, frame: Buffer): Segment | string {
  const fixed = IP_AFTER.get(linkType);
  if (fixed !== undefined) return readIp(frame.subarray(fixed));
  const layout = ETHER_TYPE_AT.get(linkType);
  if (!layout) return `packet of unsupported link type ${linkType}`;
  let etherType = u16(frame, layout[0]);
  let at = layout[1];
  for (; VLAN_TAGS.includes(etherType); at += 4) etherType = u16(frame, at + 2);
  if (etherType === MPLS) {
    while (at < frame.length && (u8(frame, at + 2) & 1) === 0) at += 4;
    return readIp(frame.subarray(at + 4));
  }
  return IP_ETHER_TYPES.includes(etherType) ? readIp(frame.subarray(at)) : NOT_TCP;
}

function readIp(packet: Buffer): Segment | string {
  const version = u8(packet, 0) >> 4;
  if (version === 4) {
    if (u8(packet, 9) !== TCP) return NOT_TCP;
    if (u16(packet, 6) & 0x3fff) return FRAGMENT;
    // A length of zero is left for the network card to fill in, when that does the segmenting.
    const end = u16(packet, 2) || packet.length;
    return readTcp(packet, (u8(packet, 0) & 15) * 4, end, ipv4Text(packet, 12), ipv4Text(packet, 16));
  }
  if (version !== 6) return NOT_TCP;
  let next = u8(packet, 6);
  let at = 40;
  for (; at < packet.length && IPV6_EXTENSIONS.includes(next); at += (u8(packet, at + 1) + 1) * 8)
    next = u8(packet, at);
  if (next !== TCP) return next === IPV6_FRAGMENT ? FRAGMENT : NOT_TCP;
  if (packet.length < 40) return BROKEN_HEADER;
  const end = u16(packet, 4) === 0 ? packet.length : 40 + u16(packet, 4);
  return readTcp(packet, at, end, formatAddress(packet.subarray(8, 24)), formatAddress(packet.subarray(24, 40)));
}

function readTcp(packet: Buffer, at: number, end: number, source: string, destination: string): Segment | string {
  const start = at + (u8(packet, at + 12) >> 4) * 4;
  if (at + 14 > packet.length || start < at + 20 || start > end) return BROKEN_HEADER;
  const flags = u8(packet, at + 13);
  const reset = (flags & 4) !== 0; // What a reset carries is not part of the stream.
  return {
    flow: { source, sourcePort: u16(packet, at), destination, destinationPort: u16(packet, at + 2) },
    sequence: u32(packet, at + 4),
    syn: (flags & 2) !== 0,
    last: reset || (flags & 1) !== 0,
    payload: packet.subarray(start, reset ? start : end),
    length: reset ? 0 : end - start,
  };
}
