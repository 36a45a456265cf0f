/** BGP-LS NLRI and attributes (RFC 9552, RFC 9085). Pass the NLRI to `update` as `nlri`. */
import { parseAddress, parsePrefix } from '../address.js';
import { BGP_LS } from '../bgp/attribute-types.js';
import { OPTIONAL, type RawAttribute } from './attributes.js';
import { EMPTY, float, hex, join, u16, u24, u32, u64, u8 } from './bytes.js';

export const LS_PROTOCOL = { isisL1: 1, isisL2: 2, ospfv2: 3, direct: 4, static: 5, ospfv3: 6, bgp: 7 };

export interface LsNodeSpec {
  /** Default: IS-IS level 2. */
  protocol?: number;
  asn: number;
  ospfArea?: string;
  /** `1920.0000.2001` or `192.0.2.1` */
  igpRouterId: string;
}

export function lsTlv(type: number, ...parts: readonly Uint8Array[]): Buffer {
  const value = join(...parts);
  return join(u16(type), u16(value.length), value);
}

function descriptors(type: number, { asn, ospfArea, igpRouterId }: LsNodeSpec): Buffer {
  const id = /^\w{4}\./.test(igpRouterId) ? hex(igpRouterId.replaceAll('.', '')) : parseAddress(igpRouterId);
  const area = ospfArea === undefined ? EMPTY : lsTlv(514, parseAddress(ospfArea));
  return lsTlv(type, lsTlv(512, u32(asn)), area, lsTlv(515, id));
}

function nlri(type: number, node: LsNodeSpec, ...rest: readonly Buffer[]): Buffer {
  return lsTlv(type, u8(node.protocol ?? LS_PROTOCOL.isisL2), u64(0), descriptors(256, node), ...rest);
}

export const lsNode = (node: LsNodeSpec): Buffer => nlri(1, node);

/** One direction of a link. `addresses` are the local and the remote interface's. */
export function lsLink(local: LsNodeSpec, remote: LsNodeSpec, addresses: readonly string[], ...more: Buffer[]): Buffer {
  const interfaces = addresses.map(parseAddress).map((one, side) => lsTlv((one.length === 4 ? 259 : 261) + side, one));
  return nlri(2, local, descriptors(257, remote), ...interfaces, ...more);
}

export function lsPrefix(node: LsNodeSpec, prefix: string, ...more: Buffer[]): Buffer {
  const { address, length } = parsePrefix(prefix);
  const reachability = lsTlv(265, u8(length), address.subarray(0, (length + 7) >> 3));
  return nlri(address.length === 4 ? 3 : 4, node, ...more, reachability);
}

export function lsAttribute(...tlvs: readonly Buffer[]): RawAttribute {
  return { type: BGP_LS, flags: OPTIONAL, value: join(...tlvs) };
}

/** The common TLVs of the attribute. Flags are those of IS-IS. */
export const ls = {
  nodeName: (name: string): Buffer => lsTlv(1026, Buffer.from(name)),
  isisArea: (area: string): Buffer => lsTlv(1027, hex(area.replaceAll('.', ''))),
  localRouterId: (address: string): Buffer => lsTlv(1028, parseAddress(address)),
  remoteRouterId: (address: string): Buffer => lsTlv(1030, parseAddress(address)),
  srgb: (first: number, size: number): Buffer => lsTlv(1034, u8(0x80), u8(0), u24(size), lsTlv(1161, u24(first))),
  maxBandwidth: (bitsPerSecond: number): Buffer => lsTlv(1089, float(bitsPerSecond / 8)),
  teMetric: (metric: number): Buffer => lsTlv(1092, u32(metric)),
  igpMetric: (metric: number): Buffer => lsTlv(1095, u24(metric)),
  adjacencySid: (label: number): Buffer => lsTlv(1099, u8(0x30), u8(0), u16(0), u24(label)),
  delay: (micros: number): Buffer => lsTlv(1114, u32(micros)),
  prefixMetric: (metric: number): Buffer => lsTlv(1155, u32(metric)),
  nodeSid: (index: number): Buffer => lsTlv(1158, u8(0x40), u8(0), u16(0), u32(index)),
};
