import { bgpMessageEnd } from '../bgp/message.js';
import type { NlriField } from '../bgp/nlri.js';
import { noCapabilities, readCapabilities, type Capabilities } from '../bgp/open.js';
import { RouteCursor } from '../bgp/route-list.js';
import { isZero, u16 } from '../bytes.js';
import { DecodeError } from '../decode-error.js';

// Route Monitoring in version 4 (draft-ietf-grow-bmp-tlv, draft-ietf-grow-bmp-path-marking-tlv) is a run of TLVs:
// u16 type, u16 length of the value, u16 index, value. Index 0 means every route of the UPDATE, n its nth, and one with
// the top bit set a group.

const STATELESS_PARSING = 1;
const GROUP = 2;
const TABLE_NAME = 3;
const BGP_MESSAGE = 4;
const PATH_STATUS = 5;

const HEADER_BYTES = 6;
const GROUP_BIT = 0x8000;

export interface MonitoringTlvs {
  updateStart: number;
  updateEnd: number;
  capabilities: Capabilities | null;
  /** Path status values by index. */
  statuses: Map<number, Buffer> | null;
  groups: Map<number, Buffer> | null;
  /** How many TLVs were not understood. */
  ignored: number;
}

export function readMonitoringTlvs(bytes: Buffer, start: number, end: number): MonitoringTlvs {
  const tlvs: MonitoringTlvs = {
    updateStart: -1,
    updateEnd: -1,
    capabilities: null,
    statuses: null,
    groups: null,
    ignored: 0,
  };
  let updateType = BGP_MESSAGE;
  let count = 0;
  for (let at = start; at < end; count++) {
    const type = u16(bytes, at);
    const index = u16(bytes, at + 4);
    const value = at + HEADER_BYTES;
    at = value + u16(bytes, at + 2);
    if (at > end) throw new DecodeError('truncated', `TLV ${type} runs past the end of the message`);
    if (bgpMessageEnd(bytes, value, at) === at) {
      if (tlvs.updateStart >= 0) throw new DecodeError('trailing-bytes', 'two TLVs hold a BGP message');
      tlvs.updateStart = value;
      tlvs.updateEnd = at;
      updateType = type;
    } else if (type === STATELESS_PARSING) {
      if (!readCapabilities(bytes.subarray(value, at), (tlvs.capabilities ??= noCapabilities()))) tlvs.ignored++;
    } else if (type === GROUP && index & GROUP_BIT) {
      (tlvs.groups ??= new Map()).set(index, bytes.subarray(value, at));
    } else if (type === PATH_STATUS && (at - value === 4 || at - value === 6)) {
      (tlvs.statuses ??= new Map()).set(index, bytes.subarray(value, at));
    } else if (type !== TABLE_NAME) {
      tlvs.ignored++;
    }
  }
  if (tlvs.updateStart < 0) throw new DecodeError('missing-update', 'no TLV holds a whole BGP message');
  // Revisions of the draft number the TLVs differently. The UPDATE is unmistakable in any; the others are not.
  if (updateType === BGP_MESSAGE) return tlvs;
  return { ...tlvs, capabilities: null, statuses: null, groups: null, ignored: count - 1 };
}

/** Whether the bytes after an UPDATE are TLVs, with or without indexes, or padding, and so hold no lost routes. */
export function isTrailer(bytes: Buffer, start: number, end: number): boolean {
  return (
    fillsWithTlvs(bytes, start, end, 4) || fillsWithTlvs(bytes, start, end, HEADER_BYTES) || isZero(bytes, start, end)
  );
}

function fillsWithTlvs(bytes: Buffer, start: number, end: number, headerBytes: number): boolean {
  let at = start;
  while (at < end) at += headerBytes + u16(bytes, at + 2);
  return at === end;
}

/** The status of each route that has its own, by its position from 1. Its own TLV outranks that of a group. */
export function statusByPosition({ statuses, groups }: MonitoringTlvs): Map<number, Buffer> {
  const byPosition = new Map<number, Buffer>();
  for (const [index, members] of groups ?? []) {
    const status = statuses?.get(index);
    if (status === undefined) continue;
    for (let at = 0; at + 2 <= members.length; at += 2) byPosition.set(u16(members, at), status);
  }
  for (const [index, status] of statuses ?? []) if ((index & GROUP_BIT) === 0) byPosition.set(index, status);
  return byPosition;
}

export interface StatusRun {
  /** Empty for routes without a status. */
  readonly status: Buffer;
  readonly routes: Buffer;
}

/** Splits a field's route list by status. `before` is the number of the UPDATE's routes in front of it. */
export function splitByStatus(field: NlriField, before: number, byPosition: Map<number, Buffer>): StatusRun[] {
  const common = byPosition.get(0) ?? Buffer.alloc(0);
  const runs = new Map<string, { status: Buffer; routes: Buffer[] }>();
  const cursor = new RouteCursor();
  for (let at = 0, position = before + 1; at < field.length; at = cursor.labelsEnd, position++) {
    cursor.moveTo(field.list, at);
    const status = byPosition.get(position) ?? common;
    const key = status.toString('latin1');
    const run = runs.get(key) ?? { status, routes: [] };
    runs.set(key, run);
    run.routes.push(field.list.subarray(at, cursor.labelsEnd));
  }
  return [...runs.values()].map(({ status, routes }) => ({ status, routes: Buffer.concat(routes) }));
}
