import { ipv4Text, routerText, u16, u24, u32, u8 } from '../bytes.js';
import { familyName, familyOf, type Family } from './family.js';
import { BGP_HEADER_BYTES, BGP_OPEN, BGP_TYPE_OFFSET } from './message.js';

/** Bits of an ADD-PATH mode (RFC 7911 §4). */
export const ADD_PATH_RECEIVE = 1;
export const ADD_PATH_SEND = 2;

export interface Capabilities {
  /** In words, one per capability. */
  readonly words: string[];
  readonly families: Set<Family>;
  readonly addPath: Map<Family, number>;
  fourOctetAs: number | null;
  role: string | null;
}

export interface Open {
  /** The four-octet number, where there is one. */
  readonly as: number;
  readonly bgpId: string;
  readonly holdTime: number;
  readonly capabilities: Capabilities;
}

const CAPABILITIES_PARAMETER = 2;
const EXTENDED_PARAMETERS = 255;

/** Reads a whole BGP message as an OPEN (RFC 4271 §4.2, RFC 5492, RFC 9072). Null if it is none, or is damaged. */
export function decodeOpen(message: Buffer): Open | null {
  const body = message.subarray(BGP_HEADER_BYTES);
  if (message[BGP_TYPE_OFFSET] !== BGP_OPEN || body.length < 10) return null;
  const extended = body[9] !== 0 && body[10] === EXTENDED_PARAMETERS;
  const end = extended ? 13 + u16(body, 11) : 10 + u8(body, 9);
  if (end > body.length) return null;

  const capabilities = noCapabilities();
  for (let at = extended ? 13 : 10; at < end;) {
    const start = at + (extended ? 3 : 2);
    const next = start + (extended ? u16(body, at + 1) : u8(body, at + 1));
    if (next > end) return null;
    if (body[at] === CAPABILITIES_PARAMETER && !readCapabilities(body.subarray(start, next), capabilities)) return null;
    at = next;
  }
  return {
    as: capabilities.fourOctetAs ?? u16(body, 1),
    holdTime: u16(body, 3),
    bgpId: ipv4Text(body, 5),
    capabilities,
  };
}

export function noCapabilities(): Capabilities {
  return { words: [], families: new Set(), addPath: new Map(), fourOctetAs: null, role: null };
}

/** Adds a run of code, length and value triples. Returns false if the last is cut short. */
export function readCapabilities(bytes: Buffer, into: Capabilities): boolean {
  for (let at = 0; at < bytes.length;) {
    const end = at + 2 + u8(bytes, at + 1);
    if (end > bytes.length) return false;
    const code = u8(bytes, at);
    const value = bytes.subarray(at + 2, end);
    const name = NAMES.get(code) ?? `capability-${code}`;
    const details = readValue(code, value, into) ?? [value.toString('hex')];
    into.words.push(...details.map((detail) => `${name} ${detail}`.trimEnd()));
    at = end;
  }
  return true;
}

const NAMES = new Map([
  [1, 'multiprotocol'],
  [2, 'route-refresh'],
  [3, 'outbound-route-filtering'],
  [5, 'extended-next-hop'],
  [6, 'extended-message'],
  [7, 'bgpsec'],
  [8, 'multiple-labels'],
  [9, 'role'],
  [64, 'graceful-restart'],
  [65, 'four-octet-as'],
  [67, 'dynamic-capability'],
  [68, 'multisession'],
  [69, 'add-path'],
  [70, 'enhanced-route-refresh'],
  [71, 'long-lived-graceful-restart'],
  [73, 'fqdn'],
  [75, 'software-version'],
  [76, 'paths-limit'],
  [128, 'route-refresh-prestandard'],
]);

/** RFC 9234 §4.1. */
const ROLES = ['provider', 'rs', 'rs-client', 'customer', 'peer'];
const ADD_PATH_MODES = ['none', 'receive', 'send', 'send-receive'];

/** The value in words, one entry per family where it lists several; undefined leaves it in hex. */
function readValue(code: number, value: Buffer, into: Capabilities): string[] | undefined {
  if (code === 1 && value.length === 4) {
    const family = familyOf(u16(value, 0), u8(value, 3));
    into.families.add(family);
    return [familyName(family)];
  }
  if (code === 5) return entries(value, 6)?.map((at) => familyName(familyOf(u16(value, at), u8(value, at + 3))));
  if (code === 9 && value.length === 1) {
    into.role = ROLES[u8(value, 0)] ?? null;
    return into.role === null ? undefined : [into.role];
  }
  if (code === 64 && value.length >= 2) return [`${u16(value, 0) & 0xfff}s`];
  if (code === 65 && value.length === 4) {
    into.fourOctetAs = u32(value, 0);
    return [String(into.fourOctetAs)];
  }
  if (code === 69) {
    return entries(value, 4)?.map((at) => {
      const family = u24(value, at);
      const mode = u8(value, at + 3);
      if (mode < ADD_PATH_MODES.length) into.addPath.set(family, mode | (into.addPath.get(family) ?? 0));
      return `${familyName(family)} ${ADD_PATH_MODES[mode] ?? mode}`;
    });
  }
  if ((code === 73 || code === 75) && u8(value, 0) < value.length) {
    const firstEnd = 1 + u8(value, 0);
    const parts = [value.subarray(1, firstEnd), value.subarray(firstEnd + 1)].filter((part) => part.length > 0);
    return [parts.map((part) => routerText(part)).join('.')];
  }
  return undefined;
}

/** The offsets of a list's entries, if it has some and they fill it. */
function entries(value: Buffer, size: number): number[] | undefined {
  if (value.length === 0 || value.length % size !== 0) return undefined;
  return Array.from({ length: value.length / size }, (_, index) => index * size);
}
