// The TLVs of BGP-LS that have columns: RFC 9552 §5.2 and §5.3, segment routing (RFC 9085, 9086, 9514), SID depth
// (RFC 8814) and delay (RFC 8571).
import { ipv4Text, routerText } from '../bytes.js';
import type { Fields, Json } from './format.js';
import { behaviorName } from './srv6.js';
import { demand, flagNames, ValueReader, type Tlv } from './value-reader.js';

/** `protocol` is the NLRI's, on which the meaning of some flags depends. Null: no column fits this value. */
type ReadTlv = (value: ValueReader, protocol: string) => Fields | null;
export type TlvTable = Readonly<Partial<Record<number, ReadTlv>>>;

/** Adds a TLV to `fields`. False if it is unknown, or repeats one that is not a list. Throws `Malformed`. */
export function readTlv(table: TlvTable, { type, value }: Tlv, fields: Fields, protocol: string): boolean {
  const reader = new ValueReader(value);
  const found = table[type]?.(reader, protocol);
  if (!found) return false;
  reader.finish();
  const entries = Object.entries(found);
  if (entries.some(([name]) => name in fields && !Array.isArray(fields[name]))) return false;
  for (const [name, item] of entries) {
    const earlier = fields[name];
    fields[name] = Array.isArray(earlier) ? (earlier as Json[]).concat(item as Json[]) : item;
  }
  return true;
}

const isIsis = (protocol: string): boolean => protocol.startsWith('isis');
const dotted = (hex: string): string => hex.replace(/.{4}(?!$)/g, '$&.');
const mtId = (value: ValueReader): number => value.uint(2) & 0xfff;
const bitsPerSecond = (value: ValueReader): number => value.float(8);

/** An IS-IS system ID or OSPF router ID; for a pseudonode followed by its number or interface (§5.2.1.4). */
function igpRouterId(id: Buffer, protocol: string): string {
  if (id.length === 4 || id.length === 16) return new ValueReader(id).address();
  if (id.length !== 8) return dotted(id.toString('hex'));
  return `${ipv4Text(id, 0)}-${protocol === 'ospfv3' ? id.readUInt32BE(4) : ipv4Text(id, 4)}`;
}

export const NODE_DESCRIPTORS: TlvTable = {
  512: (value) => ({ asn: value.uint(4) }),
  513: (value) => ({ bgp_ls_id: value.uint(4) }),
  514: (value) => ({ ospf_area: value.address(4) }),
  515(value, protocol) {
    const id = value.bytes();
    const pseudonode = id.length === 8 || (id.length === 7 && id[6] !== 0);
    return { igp_router_id: igpRouterId(id, protocol), pseudonode };
  },
  516: (value) => ({ bgp_router_id: value.address(4) }),
};

const linkIds: ReadTlv = (value) => ({ local_link_id: value.uint(4), remote_link_id: value.uint(4) });

export const LINK_DESCRIPTORS: TlvTable = {
  258: linkIds,
  259: (value) => ({ interface_address: value.address(4) }),
  260: (value) => ({ neighbor_address: value.address(4) }),
  261: (value) => ({ interface_address: value.address(16) }),
  262: (value) => ({ neighbor_address: value.address(16) }),
  263: (value) => ({ mt_id: mtId(value) }),
};

const OSPF_ROUTE_TYPES = [undefined, 'intra-area', 'inter-area', 'external-1', 'external-2', 'nssa-1', 'nssa-2'];

export const prefixDescriptors = (addressOctets: number): TlvTable => ({
  263: (value) => ({ mt_id: mtId(value) }),
  264(value) {
    const type = value.uint(1);
    return { ospf_route_type: OSPF_ROUTE_TYPES[type] ?? String(type) };
  },
  265(value) {
    // Some routers send the whole address.
    const bits = value.uint(1);
    return { prefix: value.prefix(bits, addressOctets, value.left === addressOctets ? addressOctets : undefined) };
  },
});

/** Three octets are a label, four an index into the SRGB (RFC 9085 §2.1.1). */
function sid(value: ValueReader): Fields {
  return value.left === 3 ? { label: value.uint(3) & 0xfffff } : { index: value.uint(4) };
}

/** What follows the flags of an SRGB or SRLB, as `first-last`. */
function labelRanges(value: ValueReader): string[] {
  value.bytes(1);
  return value.each(() => {
    const size = value.uint(3);
    const start = value.tlv(2);
    demand(start.type === 1161);
    const first = new ValueReader(start.value).uint(start.value.length) & 0xfffff;
    return `${first}-${first + size - 1}`;
  });
}

const BASE_MPLS_IMPOSITION = 1;

const maxSidDepth: ReadTlv = (value) => {
  const depths = new Map(value.each(() => [value.uint(1), value.uint(1)] as const));
  return depths.has(BASE_MPLS_IMPOSITION) ? { max_sid_depth: depths.get(BASE_MPLS_IMPOSITION) } : null;
};

/** `49.0001` */
const isisArea = (hex: string): string => (hex.length > 2 ? `${hex.slice(0, 2)}.${dotted(hex.slice(2))}` : hex);

export const NODE_ATTRIBUTES: TlvTable = {
  263: (value) => ({ mt_ids: value.each(() => mtId(value)) }),
  266: maxSidDepth,
  1024: (value) => ({ flags: flagNames(value.uint(1), ['overload', 'attached', 'external', 'abr', 'router', 'v6']) }),
  1026: (value) => ({ name: routerText(value.bytes()) }),
  1027: (value) => ({ isis_areas: [isisArea(value.bytes().toString('hex'))] }),
  1028: (value) => ({ ipv4_router_id: value.address(4) }),
  1029: (value) => ({ ipv6_router_id: value.address(16) }),
  1034: (value) => ({ sr_flags: flagNames(value.uint(1), ['I', 'V']), srgb: labelRanges(value) }),
  1035: (value) => ({ sr_algorithms: [...value.bytes()] }),
  1036(value) {
    value.bytes(1);
    return { srlb: labelRanges(value) };
  },
};

const neighbor = (value: ValueReader, protocol: string): string =>
  igpRouterId(value.bytes(isIsis(protocol) ? 6 : 4), protocol);

function weighted(value: ValueReader, names: readonly string[]): Fields {
  const head = { flags: flagNames(value.uint(1), names), weight: value.uint(1) };
  value.bytes(2);
  return head;
}

const adjacencySid =
  (onLan: boolean): ReadTlv =>
  (value, protocol) => {
    const head = weighted(value, isIsis(protocol) ? ['F', 'B', 'V', 'L', 'S', 'P'] : ['B', 'V', 'L', 'G', 'P']);
    return { adjacency_sids: [{ ...head, neighbor: onLan ? neighbor(value, protocol) : undefined, ...sid(value) }] };
  };

const peerSid =
  (kind: string): ReadTlv =>
  (value) => ({ peer_sids: [{ kind, ...weighted(value, ['V', 'L', 'B', 'P']), ...sid(value) }] });

const srv6AdjacencySid =
  (onLan: boolean): ReadTlv =>
  (value, protocol) => {
    const behavior = behaviorName(value.uint(2));
    const head = { flags: flagNames(value.uint(1), ['B', 'S', 'P']), algorithm: value.uint(1), weight: value.uint(1) };
    value.bytes(1);
    const rest = { neighbor: onLan ? neighbor(value, protocol) : undefined, sid: value.address(16) };
    value.bytes(); // sub-TLVs
    return { srv6_adjacency_sids: [{ behavior, ...head, ...rest }] };
  };

/** RFC 5307 §1.2. */
const PROTECTION = ['', '', 'enhanced', 'dedicated-1+1', 'dedicated-1:1', 'shared', 'unprotected', 'extra-traffic'];

export const LINK_ATTRIBUTES: TlvTable = {
  258: linkIds,
  267: maxSidDepth,
  1028: (value) => ({ local_ipv4_router_id: value.address(4) }),
  1029: (value) => ({ local_ipv6_router_id: value.address(16) }),
  1030: (value) => ({ remote_ipv4_router_id: value.address(4) }),
  1031: (value) => ({ remote_ipv6_router_id: value.address(16) }),
  1088: (value) => ({ admin_group: value.uint(4) }),
  1089: (value) => ({ max_bandwidth: bitsPerSecond(value) }),
  1090: (value) => ({ max_reservable_bandwidth: bitsPerSecond(value) }),
  1091: (value) => ({ unreserved_bandwidth: Array.from({ length: 8 }, () => bitsPerSecond(value)) }),
  1092: (value) => ({ te_metric: value.uint(value.left) }),
  1093: (value) => ({ protection: flagNames(value.uint(2) >> 8, PROTECTION) }),
  1094: (value) => ({ mpls_protocols: flagNames(value.uint(1), ['ldp', 'rsvp-te']) }),
  // A small IS-IS metric has six bits (§5.3.2.4).
  1095: (value) => ({ igp_metric: value.left === 1 ? value.uint(1) & 0x3f : value.uint(value.left) }),
  1096: (value) => ({ srlgs: value.each(() => value.uint(4)) }),
  1098: (value) => ({ name: routerText(value.bytes()) }),
  1099: adjacencySid(false),
  1100: adjacencySid(true),
  1101: peerSid('node'),
  1102: peerSid('adjacency'),
  1103: peerSid('set'),
  1106: srv6AdjacencySid(false),
  1107: srv6AdjacencySid(true),
  1108: srv6AdjacencySid(true),
  1114: (value) => ({ delay_us: value.uint(4) & 0xffffff }),
};

export const PREFIX_ATTRIBUTES: TlvTable = {
  1152: (value) => ({ igp_flags: flagNames(value.uint(1), ['down', 'no-unicast', 'local-address', 'propagate-nssa']) }),
  1153: (value) => ({ route_tags: value.each(() => value.uint(4)) }),
  1154: (value) => ({ extended_route_tags: value.each(() => value.uint64()) }),
  1155: (value) => ({ metric: value.uint(4) }),
  1156: (value) => ({ ospf_forwarding_address: value.address() }),
  1158(value, protocol) {
    const names = isIsis(protocol) ? ['R', 'N', 'P', 'E', 'V', 'L'] : ['', 'NP', 'M', 'E', 'V', 'L'];
    const head = { flags: flagNames(value.uint(1), names), algorithm: value.uint(1) };
    value.bytes(2);
    return { prefix_sids: [{ ...head, ...sid(value) }] };
  },
  1162(value) {
    const head = { flags: flagNames(value.uint(1), ['D']), algorithm: value.uint(1) };
    value.bytes(2);
    const metric = value.uint(4);
    value.bytes(); // sub-TLVs
    return { srv6_locator: { ...head, metric } };
  },
};
