/** NLRI of EVPN, FlowSpec and route-target constraint, and what goes with them. Pass them to `update` as `nlri`. */
import { parseAddress, parsePrefix, parseRd } from '../address.js';
import { PMSI_TUNNEL, PREFIX_SID } from '../bgp/attribute-types.js';
import { encodeExtendedCommunity, type RawAttribute } from './attributes.js';
import { EMPTY, float, hex, join, u16, u24, u32, u8 } from './bytes.js';

const colonHex = (text: string): Buffer => hex(text.replaceAll(':', ''));
const SINGLE_HOMED = '00:00:00:00:00:00:00:00:00:00';

interface EvpnCommon {
  rd: string;
  esi?: string;
  ethernetTag?: number;
  /** Whole label fields: a VNI, or an MPLS label times 16. */
  labelFields?: readonly number[];
}

export type EvpnSpec = EvpnCommon &
  (
    | { type: 1 }
    | { type: 2; mac: string; ip?: string }
    | { type: 3 | 4; originatingRouter: string }
    | { type: 5; prefix: string; gateway?: string }
  );

function sizedAddress(text: string | undefined): Buffer {
  const address = text === undefined ? EMPTY : parseAddress(text);
  return join(u8(8 * address.length), address);
}

/** RFC 7432 §7, RFC 9136 §3.1. */
export function evpnRoute(spec: EvpnSpec): Buffer {
  const { type, rd, esi = SINGLE_HOMED, ethernetTag = 0, labelFields = [0] } = spec;
  const parts = [parseRd(rd), type === 3 ? EMPTY : colonHex(esi), type === 4 ? EMPTY : u32(ethernetTag)];
  if (spec.type === 2) parts.push(u8(48), colonHex(spec.mac), sizedAddress(spec.ip));
  if (spec.type === 5) {
    const { address, length } = parsePrefix(spec.prefix);
    const gateway = spec.gateway === undefined ? Buffer.alloc(address.length) : parseAddress(spec.gateway);
    parts.push(join(u8(length), address, gateway));
  }
  if ('originatingRouter' in spec) parts.push(sizedAddress(spec.originatingRouter));
  else parts.push(...labelFields.map(u24));
  const value = join(...parts);
  return join(u8(type), u8(value.length), value);
}

/** Extended communities, as the hex that `extendedCommunities` takes. */
export const communityFor = {
  vxlan: '030c000000000008',
  macMobility: (sequence: number): string => `06000000${u32(sequence).toString('hex')}`,
  esImport: (mac: string): string => `0602${colonHex(mac).toString('hex')}`,
  routerMac: (mac: string): string => `0603${colonHex(mac).toString('hex')}`,
  /** In bytes a second; 0 discards. */
  trafficRate: (rate: number): string => `80060000${float(rate).toString('hex')}`,
};

/** RFC 6514 §5. */
export function ingressReplication(labelField: number, endpoint: string): RawAttribute {
  return { type: PMSI_TUNNEL, value: join(u8(0), u8(6), u24(labelField), parseAddress(endpoint)) };
}

export interface ServiceSpec {
  layer: 2 | 3;
  sid: string;
  behavior: number;
  transposition?: { offset: number; length: number };
}

/** A Prefix-SID attribute, with a 32-bit block and 16 bits each of node and function (RFC 9252 §2, §3). */
export function srv6Services(...services: readonly ServiceSpec[]): RawAttribute {
  const tlv = (type: number, ...parts: Buffer[]): Buffer => join(u8(type), u16(join(...parts).length), ...parts);
  const tlvs = services.map(
    ({ layer, sid, behavior, transposition: { offset, length } = { offset: 0, length: 0 } }) => {
      const structure = tlv(1, Buffer.of(32, 16, 16, 0, length, offset));
      return tlv(layer === 3 ? 5 : 6, u8(0), tlv(1, u8(0), parseAddress(sid), u8(0), u16(behavior), u8(0), structure));
    },
  );
  return { type: PREFIX_SID, value: join(...tlvs) };
}

/** Each list matches any of its values. */
export interface FlowSpec {
  rd?: string;
  destination?: string;
  source?: string;
  protocols?: readonly number[];
  destinationPorts?: readonly number[];
  sourcePorts?: readonly number[];
  packetLengths?: readonly number[];
}

function prefixComponent(type: number, text: string | undefined): Buffer {
  if (text === undefined) return EMPTY;
  const { address, length } = parsePrefix(text);
  return join(u8(type), u8(length), address.length === 16 ? u8(0) : EMPTY, address.subarray(0, (length + 7) >> 3));
}

function equalsAny(type: number, values: readonly number[] = []): Buffer {
  const terms = values.map((value, index) => {
    const operator = (index === values.length - 1 ? 0x80 : 0) | 0x01;
    return value > 0xff ? join(u8(operator | 0x10), u16(value)) : join(u8(operator), u8(value));
  });
  return terms.length === 0 ? EMPTY : join(u8(type), ...terms);
}

/** RFC 8955 §4, RFC 8956 §3. */
export function flowspecRoute(spec: FlowSpec): Buffer {
  const value = join(
    spec.rd === undefined ? EMPTY : parseRd(spec.rd),
    prefixComponent(1, spec.destination),
    prefixComponent(2, spec.source),
    equalsAny(3, spec.protocols),
    equalsAny(5, spec.destinationPorts),
    equalsAny(6, spec.sourcePorts),
    equalsAny(10, spec.packetLengths),
  );
  return join(value.length < 240 ? u8(value.length) : u16(0xf000 + value.length), value);
}

/** RFC 4684 §4. */
export function rtcRoute(asn: number, routeTarget: string): Buffer {
  return join(u8(96), u32(asn), encodeExtendedCommunity(`rt=${routeTarget}`));
}
