// Changes as BGP4MP_ET records (RFC 6396 §4.4, RFC 8050 §3), which keep microseconds.
import type { Micros } from '../../common/time.js';
import { parseAddress } from '../address.js';
import { MP_UNREACH_NLRI, FLAG_OPTIONAL } from '../bgp/attribute-types.js';
import { AFI_IPV4, AFI_IPV6, IPV4_UNICAST, type Family } from '../bgp/family.js';
import { encodeAttribute } from '../encode/attributes.js';
import { afiSafi } from '../encode/bgp.js';
import { EMPTY, join, u16, u32 } from '../encode/bytes.js';
import { rawUpdate } from '../encode/update.js';
import { BGP4MP_ET, mrtRecord } from './records.js';
import { updateForEntry } from './updates.js';

export interface Session {
  readonly address: string;
  readonly asn: number | null;
  readonly localAddress?: string | null;
  readonly localAs?: number | null;
  /** The routes are those sent to the peer. */
  readonly outbound?: boolean;
}

export interface RouteChange {
  readonly family: Family;
  /** From `pathIdOf`. */
  readonly pathId: Buffer;
  /** From `nlriOf`, or as sent in a family that has no prefixes. */
  readonly nlri: Buffer;
  /** A canonical attribute block; null for a withdrawal. */
  readonly wire: Buffer | null;
}

const MESSAGE_AS4 = 4;
const STATE_CHANGE_AS4 = 5;
const MESSAGE_AS4_LOCAL = 7;
const MESSAGE_AS4_ADDPATH = 9;
const MESSAGE_AS4_LOCAL_ADDPATH = 11;
const IDLE = 1;
const OPEN_CONFIRM = 5;
const ESTABLISHED = 6;

export function updateRecord(time: Micros, session: Session, { family, pathId, nlri, wire }: RouteChange): Buffer {
  const route = join(pathId, nlri);
  const [plain, addPath] = session.outbound
    ? [MESSAGE_AS4_LOCAL, MESSAGE_AS4_LOCAL_ADDPATH]
    : [MESSAGE_AS4, MESSAGE_AS4_ADDPATH];
  const message = wire === null ? withdrawal(family, route) : updateForEntry(family, route, wire);
  return sessionRecord(time, pathId.length > 0 ? addPath : plain, session, message);
}

export function stateChangeRecord(time: Micros, session: Session, state: 'up' | 'down'): Buffer {
  const [from, to] = state === 'up' ? [OPEN_CONFIRM, ESTABLISHED] : [ESTABLISHED, IDLE];
  return sessionRecord(time, STATE_CHANGE_AS4, session, join(u16(from), u16(to)));
}

function withdrawal(family: Family, route: Buffer): Buffer {
  if (family === IPV4_UNICAST) return rawUpdate(route, EMPTY, EMPTY);
  const value = join(afiSafi(family), route);
  return rawUpdate(EMPTY, encodeAttribute({ type: MP_UNREACH_NLRI, flags: FLAG_OPTIONAL, value }), EMPTY);
}

function sessionRecord(time: Micros, subtype: number, session: Session, content: Buffer): Buffer {
  const remote = parseAddress(session.address);
  const local = session.localAddress ? parseAddress(session.localAddress) : EMPTY;
  const noInterface = u16(0);
  return mrtRecord(time, BGP4MP_ET, subtype, [
    ...[u32(time % 1e6), u32(session.asn ?? 0), u32(session.localAs ?? 0), noInterface],
    ...[u16(remote.length === 4 ? AFI_IPV4 : AFI_IPV6), remote],
    local.length === remote.length ? local : Buffer.alloc(remote.length),
    content,
  ]);
}
