import { BGP_HEADER_BYTES, BGP_NOTIFICATION, BGP_TYPE_OFFSET, bgpMessageEnd, hasMarker } from '../bgp/message.js';
import { decodeNotification } from '../bgp/notification.js';
import { decodeOpen, type Open } from '../bgp/open.js';
import { isZero, u16, u8 } from '../bytes.js';
import { addressText } from './peer-header.js';
import { findText, informationOf, readTlvs, type Decoded } from './tlv.js';

// Each function takes what follows the per-peer header. None throws: that a peer came or went holds whatever follows.

export interface PeerUp {
  readonly localAddress: string | null;
  readonly localPort: number;
  readonly remotePort: number;
  readonly sentOpen: Open | null;
  readonly receivedOpen: Open | null;
  readonly tableName: string | null;
  readonly information: string[];
}

const TABLE_NAME = 3;
const OPENS_OFFSET = 20;

/** RFC 7854 §4.10, with the TLVs of RFC 9736. */
export function decodePeerUp(body: Buffer, ipv6Flag: boolean): Decoded<PeerUp> {
  const sentEnd = bgpMessageEnd(body, OPENS_OFFSET, body.length);
  const receivedEnd = sentEnd < 0 ? -1 : bgpMessageEnd(body, sentEnd, body.length);
  const tlvs = readTlvs(body.subarray(sentEnd < 0 ? body.length : Math.max(sentEnd, receivedEnd)));
  const value = {
    localAddress: body.length < 16 || isZero(body, 0, 16) ? null : addressText(body, 0, ipv6Flag),
    localPort: u16(body, 16),
    remotePort: u16(body, 18),
    sentOpen: sentEnd < 0 ? null : decodeOpen(body.subarray(OPENS_OFFSET, sentEnd)),
    receivedOpen: receivedEnd < 0 ? null : decodeOpen(body.subarray(sentEnd, receivedEnd)),
    tableName: findText(tlvs.value, TABLE_NAME),
    information: informationOf(tlvs.value, [TABLE_NAME]),
  };
  return { value, whole: tlvs.whole && value.sentOpen !== null && value.receivedOpen !== null };
}

export interface PeerDown {
  readonly reasonCode: number;
  readonly errorCode: number | null;
  readonly errorSubcode: number | null;
  readonly reason: string;
}

/** RFC 7854 §4.9 and RFC 9069 §5.3. */
const DOWN_REASONS = [
  'no reason given',
  'closed by the router with a NOTIFICATION',
  'closed by the router without a NOTIFICATION',
  'closed by the peer with a NOTIFICATION',
  'closed by the peer without a NOTIFICATION',
  'no longer monitored, for configuration reasons',
  'closed by the router',
];

/** The events of RFC 4271 §8.1 that can end a session. */
const FSM_EVENTS = new Map([
  [2, 'manual stop'],
  [8, 'automatic stop'],
  [10, 'hold timer expired'],
  [18, 'TCP connection failed'],
  [21, 'BGP header error'],
  [22, 'OPEN message error'],
  [23, 'connection collision'],
  [24, 'NOTIFICATION of a version error'],
  [25, 'NOTIFICATION received'],
  [28, 'UPDATE message error'],
]);

export function decodePeerDown(body: Buffer): PeerDown {
  const reasonCode = u8(body, 0);
  const data = body.subarray(1);
  const parts = [DOWN_REASONS[reasonCode] ?? `reason ${reasonCode}`];
  const notification = reasonCode === 1 || reasonCode === 3 ? decodeNotification(notificationBody(data)) : null;
  if (notification !== null) parts.push(notification.text);
  if (reasonCode === 2 && data.length >= 2 && u16(data, 0) !== 0) {
    parts.push(FSM_EVENTS.get(u16(data, 0)) ?? `FSM event ${u16(data, 0)}`);
  }
  if (reasonCode === 6) {
    const tlvs = readTlvs(data).value;
    const table = findText(tlvs, TABLE_NAME);
    parts.push(...(table === null ? [] : [`table ${table}`]), ...informationOf(tlvs, [TABLE_NAME]));
  }
  return {
    reasonCode,
    errorCode: notification?.code ?? null,
    errorSubcode: notification?.subcode ?? null,
    reason: parts.join(': '),
  };
}

/** Empty unless a NOTIFICATION is there. Its own length counts where it fits, since version 4 adds TLVs after it. */
function notificationBody(data: Buffer): Buffer {
  if (!hasMarker(data, 0, data.length) || data[BGP_TYPE_OFFSET] !== BGP_NOTIFICATION) return data.subarray(0, 0);
  const end = bgpMessageEnd(data, 0, data.length);
  return data.subarray(BGP_HEADER_BYTES, end < 0 ? data.length : end);
}

export type MirroredItem = 'bgp-message' | 'errored-pdu' | 'messages-lost' | 'unknown';

/** RFC 7854 §4.7: what each TLV holds. Mirrored messages are no source of routes. */
export function decodeRouteMirroring(body: Buffer): Decoded<MirroredItem[]> {
  const { value: tlvs, whole } = readTlvs(body);
  const value = tlvs.map(({ type, value }): MirroredItem => {
    if (type === 0) return 'bgp-message';
    if (type !== 1 || value.length !== 2) return 'unknown';
    return (['errored-pdu', 'messages-lost'] as const)[u16(value, 0)] ?? 'unknown';
  });
  return { value, whole };
}
