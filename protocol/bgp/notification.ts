import { routerText, u24, u32, u8 } from '../bytes.js';
import { familyName } from './family.js';

export interface Notification {
  readonly code: number;
  readonly subcode: number;
  /** `Cease: administrative shutdown: "back at 04:00"` */
  readonly text: string;
}

const CEASE = 6;
const MAX_DATA_BYTES = 64;

/** RFC 4271 §4.5 and the IANA registry. Subcodes are numbered from 1. */
const ERRORS: Record<number, { name: string; subcodes?: Record<number, string> }> = {
  1: {
    name: 'Message header error',
    subcodes: { 1: 'connection not synchronized', 2: 'bad message length', 3: 'bad message type' },
  },
  2: {
    name: 'OPEN message error',
    subcodes: {
      1: 'unsupported version number',
      2: 'bad peer AS',
      3: 'bad BGP identifier',
      4: 'unsupported optional parameter',
      6: 'unacceptable hold time',
      7: 'unsupported capability',
      11: 'role mismatch',
    },
  },
  3: {
    name: 'UPDATE message error',
    subcodes: {
      1: 'malformed attribute list',
      2: 'unrecognized well-known attribute',
      3: 'missing well-known attribute',
      4: 'attribute flags error',
      5: 'attribute length error',
      6: 'invalid ORIGIN attribute',
      8: 'invalid NEXT_HOP attribute',
      9: 'optional attribute error',
      10: 'invalid network field',
      11: 'malformed AS_PATH',
    },
  },
  4: { name: 'Hold timer expired' },
  5: {
    name: 'Finite state machine error',
    subcodes: {
      1: 'unexpected message in OpenSent',
      2: 'unexpected message in OpenConfirm',
      3: 'unexpected message in Established',
    },
  },
  [CEASE]: {
    name: 'Cease',
    subcodes: {
      1: 'maximum number of prefixes reached',
      2: 'administrative shutdown',
      3: 'peer de-configured',
      4: 'administrative reset',
      5: 'connection rejected',
      6: 'other configuration change',
      7: 'connection collision resolution',
      8: 'out of resources',
      9: 'hard reset',
      10: 'BFD down',
    },
  },
  7: { name: 'ROUTE-REFRESH message error', subcodes: { 1: 'invalid message length' } },
  8: { name: 'Send hold timer expired' },
};

/** Reads what follows the BGP header: u8 code, u8 subcode, data. */
export function decodeNotification(body: Buffer): Notification | null {
  return body.length < 2 ? null : { code: u8(body, 0), subcode: u8(body, 1), text: describe(body, true) };
}

function describe(body: Buffer, outermost: boolean): string {
  const [code, subcode, data] = [u8(body, 0), u8(body, 1), body.subarray(2)];
  const error = ERRORS[code];
  const parts = [error?.name ?? `Error code ${code}`];
  if (subcode !== 0) parts.push(error?.subcodes?.[subcode] ?? `subcode ${subcode}`);
  const cease = code === CEASE ? subcode : 0;
  if ((cease === 2 || cease === 4) && u8(data, 0) < data.length) {
    // Shutdown communication (RFC 9003 §2).
    if (data[0] !== 0) parts.push(`"${routerText(data, 1, 1 + u8(data, 0))}"`);
  } else if (cease === 1 && data.length === 7) {
    // RFC 4486 §4.
    parts.push(`${familyName(u24(data, 0))} limit ${u32(data, 3)}`);
  } else if (cease === 9 && data.length >= 2 && outermost) {
    // A hard reset wraps the real NOTIFICATION (RFC 8538 §3.1).
    parts.push(describe(data, false));
  } else if (data.length > 0) {
    parts.push(`data ${data.toString('hex', 0, MAX_DATA_BYTES)}`);
  }
  return parts.join(': ');
}
