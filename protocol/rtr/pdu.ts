/** The router's side of the RPKI-to-Router protocol: version 1 (RFC 8210 §5) and version 0 (RFC 6810 §5). */

const SERIAL_NOTIFY = 0;
const SERIAL_QUERY = 1;
const RESET_QUERY = 2;
const CACHE_RESPONSE = 3;
const IPV4_PREFIX = 4;
const IPV6_PREFIX = 6;
const END_OF_DATA = 7;
const CACHE_RESET = 8;
const ROUTER_KEY = 9;
const ERROR_REPORT = 10;

const HEADER_BYTES = 8;
const MAX_PDU_BYTES = 65_535;

/** RFC 8210 §12. */
export const RtrErrorCode = {
  corruptData: 0,
  noData: 2,
  unsupportedVersion: 4,
  unsupportedType: 5,
  unexpectedVersion: 8,
} as const;

export type Pdu = { version: number } & (
  | { kind: 'cache-response'; session: number }
  | { kind: 'prefix'; announce: boolean; address: Buffer; length: number; maxLength: number; asn: number }
  | { kind: 'end-of-data'; session: number; serial: number }
  | { kind: 'error'; code: number; text: string }
  | { kind: 'serial-notify' | 'cache-reset' | 'router-key' }
);

/** The cache broke the protocol. `reportCode` is for the Error Report that it is owed. */
export class RtrFault extends Error {
  override readonly name = 'RtrFault';

  constructor(
    message: string,
    readonly reportCode: number = RtrErrorCode.corruptData,
  ) {
    super(message);
  }
}

function encode(version: number, type: number, field: number, body = Buffer.alloc(0)): Buffer {
  const header = Buffer.from([version, type, field >> 8, field & 255, 0, 0, 0, 0]);
  header.writeUInt32BE(HEADER_BYTES + body.length, 4);
  return Buffer.concat([header, body]);
}

export function resetQuery(version: number): Buffer {
  return encode(version, RESET_QUERY, 0);
}

export function serialQuery(version: number, session: number, serial: number): Buffer {
  const body = Buffer.alloc(4);
  body.writeUInt32BE(serial);
  return encode(version, SERIAL_QUERY, session, body);
}

export function errorReport(version: number, code: number, text: string): Buffer {
  const body = Buffer.concat([Buffer.alloc(8), Buffer.from(text)]);
  body.writeUInt32BE(body.length - 8, 4);
  return encode(version, ERROR_REPORT, code, body);
}

function decode(pdu: Buffer): Pdu {
  const version = pdu.readUInt8(0);
  const type = pdu.readUInt8(1);
  const field = pdu.readUInt16BE(2);
  const expectLength = (length: number): void => {
    if (pdu.length !== length) throw new RtrFault(`a PDU of type ${type} has ${pdu.length} bytes, not ${length}`);
  };
  switch (type) {
    case IPV4_PREFIX:
    case IPV6_PREFIX: {
      expectLength(type === IPV4_PREFIX ? 20 : 32);
      const end = pdu.length - 4;
      return {
        version,
        kind: 'prefix',
        announce: (pdu.readUInt8(8) & 1) === 1,
        length: pdu.readUInt8(9),
        maxLength: pdu.readUInt8(10),
        address: pdu.subarray(12, end),
        asn: pdu.readUInt32BE(end),
      };
    }
    case CACHE_RESPONSE:
      expectLength(HEADER_BYTES);
      return { version, kind: 'cache-response', session: field };
    case END_OF_DATA:
      expectLength(version === 0 ? 12 : 24);
      return { version, kind: 'end-of-data', session: field, serial: pdu.readUInt32BE(8) };
    case ERROR_REPORT: {
      // A broken Error Report must not be answered with another (§5.11), so whatever text it has is taken.
      const textAt = pdu.length < 12 ? pdu.length : 16 + pdu.readUInt32BE(8);
      return { version, kind: 'error', code: field, text: pdu.subarray(textAt).toString().replace(/\0$/, '') };
    }
    case SERIAL_NOTIFY:
      return { version, kind: 'serial-notify' };
    case CACHE_RESET:
      return { version, kind: 'cache-reset' };
    case ROUTER_KEY:
      return { version, kind: 'router-key' };
    default:
      throw new RtrFault(`PDU type ${type} is unknown`, RtrErrorCode.unsupportedType);
  }
}

/** Cuts a byte stream into PDUs. */
export class PduReader {
  #rest: Buffer = Buffer.alloc(0);

  *push(chunk: Buffer): Generator<Pdu> {
    const bytes = Buffer.concat([this.#rest, chunk]);
    let at = 0;
    while (at + HEADER_BYTES <= bytes.length) {
      const length = bytes.readUInt32BE(at + 4);
      if (length < HEADER_BYTES || length > MAX_PDU_BYTES) throw new RtrFault(`a PDU claims ${length} bytes`);
      if (at + length > bytes.length) break;
      yield decode(bytes.subarray(at, (at += length)));
    }
    this.#rest = bytes.subarray(at);
  }
}
