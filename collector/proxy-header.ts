import { isIP } from 'node:net';
import { formatAddress } from '../protocol/address.js';
import { u16, u8 } from '../protocol/bytes.js';
import { plainAddress } from '../common/address-list.js';
import type { Source } from './translator.js';

// HAProxy's PROXY protocol, versions 1 and 2.

export interface ProxyHeader {
  readonly length: number;
  /** Null where the proxy speaks for itself, as in a health check. */
  readonly source: Source | null;
}

type Reading = ProxyHeader | 'incomplete' | 'invalid';

const V1_SIGNATURE = Buffer.from('PROXY ');
const V1_MAX_BYTES = 107;
const V2_SIGNATURE = Buffer.from('\r\n\r\n\0\r\nQUIT\n');
const V2_HEADER_BYTES = 16;
const V2_LOCAL = 0x20;
const V2_PROXY = 0x21;

/** Reads the header at the front of what a connection has sent so far. */
export function readProxyHeader(bytes: Buffer): Reading {
  if (couldStartWith(bytes, V1_SIGNATURE)) return readVersion1(bytes);
  return couldStartWith(bytes, V2_SIGNATURE) ? readVersion2(bytes) : 'invalid';
}

function couldStartWith(bytes: Buffer, signature: Buffer): boolean {
  return bytes.subarray(0, signature.length).equals(signature.subarray(0, bytes.length));
}

/** `PROXY TCP4 source destination source-port destination-port` and CRLF. */
function readVersion1(bytes: Buffer): Reading {
  const lineEnd = bytes.subarray(0, V1_MAX_BYTES).indexOf('\r\n');
  if (lineEnd < 0) return bytes.length < V1_MAX_BYTES ? 'incomplete' : 'invalid';
  const length = lineEnd + 2;
  const line = bytes.toString('latin1', V1_SIGNATURE.length, lineEnd);
  if (line.startsWith('UNKNOWN')) return { length, source: null };
  const [, version, address = '', port] =
    /^TCP([46]) ([\da-fA-F.:]+) [\da-fA-F.:]+ (\d{1,5}) \d{1,5}$/.exec(line) ?? [];
  if (isIP(address) !== Number(version) || Number(port) > 65_535) return 'invalid';
  return { length, source: { address: plainAddress(address), port: Number(port) } };
}

/** Signature, u8 version and command, u8 family and transport, u16 length, both addresses, both ports, TLVs. */
function readVersion2(bytes: Buffer): Reading {
  if (bytes.length < V2_HEADER_BYTES) return 'incomplete';
  const command = u8(bytes, 12);
  if (command !== V2_LOCAL && command !== V2_PROXY) return 'invalid';
  const length = V2_HEADER_BYTES + u16(bytes, 14);
  if (bytes.length < length) return 'incomplete';
  const family = u8(bytes, 13) >> 4;
  if (command === V2_LOCAL || (family !== 1 && family !== 2)) return { length, source: null };
  const addressBytes = family === 1 ? 4 : 16;
  const ports = V2_HEADER_BYTES + 2 * addressBytes;
  if (ports + 4 > length) return 'invalid';
  const address = formatAddress(bytes.subarray(V2_HEADER_BYTES, V2_HEADER_BYTES + addressBytes));
  return { length, source: { address: plainAddress(address), port: u16(bytes, ports) } };
}
