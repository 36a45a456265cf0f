import { BGP_LS } from '../bgp/attribute-types.js';
import { SAFI_LINK_STATE_VPN, safiOf } from '../bgp/family.js';
import { u16 } from '../bytes.js';
import type { Decoding, Fields, NlriFormat } from './format.js';
import { keyDigest } from './key.js';
import * as tlvs from './link-state-tlvs.js';
import { demand, ValueReader, type Tlv } from './value-reader.js';

/** RFC 9552 §5.2, and RFC 9086 §4 for BGP. */
const PROTOCOLS = [undefined, 'isis-l1', 'isis-l2', 'ospfv2', 'direct', 'static', 'ospfv3', 'bgp'];

const NLRI_TYPES = [
  undefined,
  { kind: 'ls-node', descriptors: {}, attributes: tlvs.NODE_ATTRIBUTES },
  { kind: 'ls-link', descriptors: tlvs.LINK_DESCRIPTORS, attributes: tlvs.LINK_ATTRIBUTES },
  { kind: 'ls-prefix', descriptors: tlvs.prefixDescriptors(4), attributes: tlvs.PREFIX_ATTRIBUTES },
  { kind: 'ls-prefix', descriptors: tlvs.prefixDescriptors(16), attributes: tlvs.PREFIX_ATTRIBUTES },
] as const;

const LOCAL_NODE = 256;
const REMOTE_NODE = 257;
const HEADER_BYTES = 4;
const MAX_NAMED_FAULTS = 8;

export const linkState: NlriFormat = {
  end: (bytes, at) => at + HEADER_BYTES + u16(bytes, at + 2),
  key: (nlri) => (u16(nlri, 0) === 0 || nlri.length === HEADER_BYTES ? null : nlri),

  /** An NLRI of another type, or with a malformed descriptor, describes nothing for certain and stays a raw route. */
  decode(nlri, route) {
    const type = NLRI_TYPES[u16(nlri, 0)];
    const reader = new ValueReader(nlri.subarray(HEADER_BYTES));
    route.fields.route_type = u16(nlri, 0);
    if (safiOf(route.family) === SAFI_LINK_STATE_VPN) route.fields.rd = reader.rd();
    if (type === undefined) return;

    const code = reader.uint(1);
    const protocol = PROTOCOLS[code] ?? String(code);
    const fields: Fields = { protocol, identifier: reader.uint64() };
    const universe = nlri.subarray(HEADER_BYTES, nlri.length - reader.left);
    const others: Tlv[] = [];
    const isLink = type.kind === 'ls-link';
    for (const tlv of reader.each(() => reader.tlv(2))) {
      if (tlv.type === LOCAL_NODE || (tlv.type === REMOTE_NODE && isLink)) {
        const side = tlv.type === LOCAL_NODE ? 'local_' : 'remote_';
        for (const [name, value] of Object.entries(readNode(tlv.value, universe, protocol, others))) {
          if (name !== 'pseudonode' || type.kind === 'ls-node') fields[isLink ? side + name : name] = value;
        }
      } else if (!tlvs.readTlv(type.descriptors, tlv, fields, protocol)) {
        others.push(tlv);
      }
    }
    demand(isLink ? 'local_node_key' in fields && 'remote_node_key' in fields : 'node_key' in fields);
    demand(type.kind !== 'ls-prefix' || 'prefix' in fields);

    others.push(...readAttribute(route, type.attributes, fields, protocol));
    if (others.length > 0) fields.other_tlvs = others.map((tlv) => `${tlv.type}=${tlv.value.toString('hex')}`);
    route.kind = type.kind;
    Object.assign(route.fields, fields, { route_type: undefined });
  },
};

/** The node's key is the same in its own NLRI and in those of its links and prefixes, in whatever order the TLVs are. */
function readNode(value: Buffer, universe: Buffer, protocol: string, others: Tlv[]): Fields {
  const reader = new ValueReader(value);
  const descriptors = reader.each(() => reader.tlv(2));
  const spelled = descriptors.map((tlv) => `${tlv.type}=${tlv.value.toString('hex')}`).sort();
  const key = keyDigest(Buffer.concat([universe, Buffer.from(spelled.join(' '))]));
  const node: Fields = { node_key: key.toString('hex'), pseudonode: false };
  const described: Fields = {};
  for (const tlv of descriptors) if (!tlvs.readTlv(tlvs.NODE_DESCRIPTORS, tlv, described, protocol)) others.push(tlv);
  return { ...node, ...described };
}

/** Returns the TLVs that no field shows. One malformed TLV does not spoil the others (RFC 9552 §8.2.2). */
function readAttribute(route: Decoding, table: tlvs.TlvTable, fields: Fields, protocol: string): Tlv[] {
  const reader = new ValueReader(route.attribute(BGP_LS) ?? Buffer.alloc(0));
  const others: Tlv[] = [];
  let faults = 0;
  route.attempt('the BGP-LS attribute', () => {
    for (const tlv of reader.each(() => reader.tlv(2))) {
      const what = faults < MAX_NAMED_FAULTS ? `BGP-LS TLV ${tlv.type}` : 'a further BGP-LS TLV';
      const wellFormed = route.attempt(what, () => {
        if (!tlvs.readTlv(table, tlv, fields, protocol)) others.push(tlv);
      });
      if (wellFormed) continue;
      others.push(tlv);
      faults++;
    }
    route.consume(BGP_LS);
  });
  return others;
}
