import { parseAddress } from '../address.js';
import { afiOf, IPV4_UNICAST, IPV6_UNICAST, safiOf, type Family } from '../bgp/family.js';
import { twoByteAs } from './attributes.js';
import { EMPTY, join, u16, u32, u8 } from './bytes.js';

export const BGP_OPEN = 1;
export const BGP_UPDATE = 2;
export const BGP_NOTIFICATION = 3;
export const BGP_KEEPALIVE = 4;

export const BGP_HEADER_BYTES = 19;
const MARKER = Buffer.alloc(16, 0xff);

/** Puts the header (RFC 4271 §4.1) before a message body. */
export function bgpMessage(type: number, ...body: readonly Uint8Array[]): Buffer {
  const length = body.reduce((sum, part) => sum + part.length, BGP_HEADER_BYTES);
  return join(MARKER, u16(length), u8(type), ...body);
}

export type AddPathMode = 'receive' | 'send' | 'both';
const ADD_PATH_CODES: Record<AddPathMode, number> = { receive: 1, send: 2, both: 3 };

export interface Capability {
  code: number;
  value?: Uint8Array;
}

export interface OpenSpec {
  asn: number;
  bgpId: string;
  /** Default 90. */
  holdTime?: number;
  /** Default: IPv4 and IPv6 unicast. */
  families?: readonly Family[];
  /** Whether to offer four-octet AS numbers. Default true. */
  fourByteAs?: boolean;
  addPath?: readonly { family: Family; mode: AddPathMode }[];
  extendedMessages?: boolean;
  /** Use the parameter layout of RFC 9072 even where the ordinary one would do. */
  extendedParameters?: boolean;
  extraCapabilities?: readonly Capability[];
}

function capabilitiesOf(spec: OpenSpec): Capability[] {
  const { families = [IPV4_UNICAST, IPV6_UNICAST], addPath = [], extraCapabilities = [] } = spec;
  const list: Capability[] = families.map((family) => ({
    code: 1,
    value: join(u16(afiOf(family)), u16(safiOf(family))),
  }));
  if (spec.extendedMessages) list.push({ code: 6 });
  if (spec.fourByteAs ?? true) list.push({ code: 65, value: u32(spec.asn) });
  if (addPath.length > 0) {
    const entries = addPath.map(({ family, mode }) => join(afiSafi(family), u8(ADD_PATH_CODES[mode])));
    list.push({ code: 69, value: Buffer.concat(entries) });
  }
  return [...list, ...extraCapabilities];
}

export const afiSafi = (family: Family): Buffer => join(u16(afiOf(family)), u8(safiOf(family)));

const CAPABILITIES_PARAMETER = 2;

function optionalParameters(spec: OpenSpec): Buffer {
  const all = Buffer.concat(
    capabilitiesOf(spec).map(({ code, value = EMPTY }) => join(u8(code), u8(value.length), value)),
  );
  if (spec.extendedParameters === true || all.length > 253) {
    return join(u8(255), u8(255), u16(all.length + 3), u8(CAPABILITIES_PARAMETER), u16(all.length), all);
  }
  return all.length === 0 ? u8(0) : join(u8(all.length + 2), u8(CAPABILITIES_PARAMETER), u8(all.length), all);
}

export function open(spec: OpenSpec): Buffer {
  const { asn, holdTime = 90, bgpId } = spec;
  return bgpMessage(BGP_OPEN, u8(4), twoByteAs(asn), u16(holdTime), parseAddress(bgpId), optionalParameters(spec));
}

/** Text is sent as a shutdown communication (RFC 9003), bytes as they are. */
export function notification(code: number, subcode: number, data: string | Uint8Array = EMPTY): Buffer {
  const tail = typeof data === 'string' ? join(u8(Buffer.byteLength(data)), Buffer.from(data)) : data;
  return bgpMessage(BGP_NOTIFICATION, u8(code), u8(subcode), tail);
}

export const keepalive = (): Buffer => bgpMessage(BGP_KEEPALIVE);
