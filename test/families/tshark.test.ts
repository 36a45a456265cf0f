import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { update } from '../../protocol/encode/index.js';
import { announced } from '../collector/families.js';
import { findProgram, run } from '../harness/processes.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { LINK_STATE_SAMPLES } from './samples.js';

const TSHARK = {
  name: 'tshark',
  obstacle: ['tshark', 'text2pcap'].every((program) => findProgram(program))
    ? undefined
    : 'tshark is missing: apt-get install tshark.',
};

/** Marks the fields that a comparison has used, so that none goes unchecked. */
const tracked = (fields, used) => new Proxy(fields, { get: (_, name) => (used.add(name), fields[name]) });

const present = (...values) => values.flat().filter((value) => value !== undefined);
const ofNodes = (f, name) => present(f[name], f[`local_${name}`], f[`remote_${name}`]);
const ofVersion = (version, ...values) => present(...values).filter((value) => value.includes(':') === (version === 6));
const octetsOf = (dotted) => dotted.split('.').map(Number);
const idOctets = (id) => (/^\w{4}\./.test(id) ? id.replaceAll('.', '') : Buffer.from(octetsOf(id)).toString('hex'));
const bit = (flags, name) => (flags === undefined ? [] : [Number(flags.includes(name))]);
const bits = (field, flagsOf, names) =>
  Object.fromEntries(
    Object.entries(names).map(([theirs, ours]) => [
      `${field}.${theirs}`,
      (f) => flagsOf(f).flatMap((flags) => bit(flags, ours)),
    ]),
  );
const of = (list, name) => present((list ?? []).map((item) => item[name]));
const flagsOf = (list) => (list ?? []).map(({ flags }) => flags);
const firstLabel = (ranges = []) => ranges.map((range) => range.split('-')[0]);
const rangeSize = (ranges = []) => ranges.map((range) => range.split('-')[1] - range.split('-')[0] + 1);
const position = (names, name) => present(name).map((one) => names.indexOf(one) + 1);

/** What each of tshark's fields, less `bgp.ls.`, must be by our decoding. */
const BY_OURS = {
  'nlri_node.protocol_id': (f) =>
    position(['isis-l1', 'isis-l2', 'ospfv2', 'direct', 'static', 'ospfv3', 'bgp'], f.protocol),
  'nlri_node.identifier': (f) => [f.identifier],
  'tlv.autonomous_system.id': (f) => ofNodes(f, 'asn'),
  'tlv.bgp_ls_identifier_id': (f) => ofNodes(f, 'bgp_ls_id'),
  'tlv.area_id.id': (f) => ofNodes(f, 'ospf_area').map((area) => Buffer.from(octetsOf(area)).readUInt32BE()),
  'tlv.igp_router_id': (f) => ofNodes(f, 'igp_router_id').map(idOctets),
  'tlv.bgp_router_id.id': (f) => ofNodes(f, 'bgp_router_id'),
  'tlv.ipv4_router_id_value': (f) => ofNodes(f, 'ipv4_router_id'),
  'tlv.ipv6_router_id_of_local_node_value': (f) => ofNodes(f, 'ipv6_router_id'),
  nlri_multi_topology_id: (f) => present(f.mt_id, f.mt_ids),
  'tlv.igp_msd_value': (f) => present(f.max_sid_depth),

  'tlv.node_name_value': (f, kind) => (kind === 'ls-node' ? present(f.name) : []),
  'tlv.is_is_area_identifier_value': (f) => present(f.isis_areas).map((area) => area.replaceAll('.', '')),
  ...bits('node_flag_bits', (f) => [f.flags], {
    overload: 'overload',
    attached: 'attached',
    external: 'external',
    abr: 'abr',
  }),
  ...bits('sr.tlv.capabilities.flags', (f) => [f.sr_flags], { i: 'I', v: 'V' }),
  'sr.tlv.capabilities.sid.label': (f) => firstLabel(f.srgb),
  'sr.tlv.capabilities.range_size': (f) => rangeSize(f.srgb),
  'sr.tlv.local_block.sid.label': (f) => firstLabel(f.srlb),
  'sr.tlv.local_block.range_size': (f) => rangeSize(f.srlb),
  'sr.tlv.algorithm.value': (f) => present(f.sr_algorithms),

  nlri_link_local_identifier: (f) => present(f.local_link_id),
  nlri_link_remote_identifier: (f) => present(f.remote_link_id),
  nlri_ipv4_interface_address: (f) => ofVersion(4, f.interface_address),
  nlri_ipv4_neighbor_address: (f) => ofVersion(4, f.neighbor_address),
  nlri_ipv6_interface_address: (f) => ofVersion(6, f.interface_address),
  nlri_ipv6_neighbor_address: (f) => ofVersion(6, f.neighbor_address),
  'tlv.link_name_attribute_value': (f, kind) => (kind === 'ls-link' ? present(f.name) : []),
  'tlv.administrative_group': (f) => [...Array(32).keys()].filter((group) => (f.admin_group >>> group) & 1),
  bandwidth_value: (f) =>
    present(f.max_bandwidth, f.max_reservable_bandwidth, f.unreserved_bandwidth).map((one) => one / 1e6),
  'tlv.te_default_metric_value': (f) => present(f.te_metric),
  'tlv.metric_value': (f) => present(f.igp_metric),
  'tlv.shared_risk_link_group_value': (f) => present(f.srlgs),
  'igp_te_metric.delay_value': (f) => present(f.delay_us),
  ...bits('link_protection_type', (f) => [f.protection], {
    ...{ extra_traffic: 'extra-traffic', unprotected: 'unprotected', shared: 'shared', enhanced: 'enhanced' },
    ...{ dedicated_1colon1: 'dedicated-1:1', dedicated_1plus1: 'dedicated-1+1' },
  }),
  ...bits('protocol_mask_tlv.mpls_protocol', (f) => [f.mpls_protocols], { l: 'ldp', r: 'rsvp-te' }),
  ...bits('sr.tlv.adjacency.sid.flags', (f) => flagsOf(f.adjacency_sids), { b: 'B', v: 'V', l: 'L' }),
  'sr.tlv.adjacency.sid.weight': (f) => of(f.adjacency_sids, 'weight'),
  'sr.tlv.adjacency.sid.label': (f) => of(f.adjacency_sids, 'label'),
  ...bits('sr.tlv.peer.sid.flags', (f) => flagsOf(f.peer_sids), { v: 'V', l: 'L', b: 'B', p: 'P' }),
  'sr.tlv.peer.sid.weight': (f) => of(f.peer_sids, 'weight'),
  'sr.tlv.peer.sid.label': (f) => of(f.peer_sids, 'label'),

  nlri_ip_reachability_prefix_ip: (f) => ofVersion(4, f.prefix?.split('/')[0]),
  nlri_ip_reachability_prefix_ip6: (f) => ofVersion(6, f.prefix?.split('/')[0]),
  nlri_ospf_route_type: (f) => position(['intra-area', 'inter-area', 'external-1', 'external-2'], f.ospf_route_type),
  ...bits('protocol_mask_tlv.igp_flags_flag_d', (f) => [f.igp_flags], { d: 'down' }),
  'tlv.route_tag_value': (f) => present(f.route_tags),
  'tlv.extended_route_tag_value': (f) => present(f.extended_route_tags),
  'tlv.prefix_metric_value': (f) => present(f.metric),
  'tlv.ospf_forwarding_address_ipv4': (f) => present(f.ospf_forwarding_address),
  ...bits('sr.tlv.prefix.sid.flags', (f) => flagsOf(f.prefix_sids), { e: 'E', v: 'V', l: 'L' }),
  ...bits('sr.tlv.prefix.sid.flags', (f) => (f.protocol === 'isis-l2' ? flagsOf(f.prefix_sids) : []), {
    r: 'R',
    n: 'N',
    p: 'P',
  }),
  ...bits('sr.tlv.prefix.sid.flags', (f) => (f.protocol === 'ospfv2' ? flagsOf(f.prefix_sids) : []), {
    np: 'NP',
    m: 'M',
  }),
  'sr.tlv.prefix.sid.algo': (f) => of(f.prefix_sids, 'algorithm'),
  'sr.tlv.prefix.sid.index': (f) => of(f.prefix_sids, 'index'),
  'sr.tlv.prefix.sid.label': (f) => of(f.prefix_sids, 'label'),
};

/** tshark has some numbers in hex, and its versions spell bits and octets differently. */
function plain(value) {
  if (/^(\w\w:)+\w\w$/.test(value)) return value.replaceAll(':', '');
  return { True: '1', False: '0' }[value] ?? (value.startsWith('0x') ? String(BigInt(value)) : value);
}

describeNeeding([TSHARK], 'BGP-LS against tshark', () => {
  let packets;

  beforeAll(async () => {
    const [dump, capture] = ['updates.txt', 'updates.pcap'].map((name) => join(scratchFolder(), name));
    const lines = LINK_STATE_SAMPLES.map((sample) => update({ nextHop: '192.0.2.9', ...sample }).toString('hex'));
    writeFileSync(dump, lines.map((line) => `000000 ${line.replace(/../g, '$& ')}\n`).join(''));
    await run('text2pcap', ['-q', '-T', '40000,179', dump, capture]);
    const fields = [...Object.keys(BY_OURS).map((name) => `bgp.ls.${name}`), '_ws.expert.message'];
    const { stdout } = await run('tshark', [
      '-n',
      '-r',
      capture,
      '-T',
      'json',
      ...fields.flatMap((name) => ['-e', name]),
    ]);
    packets = JSON.parse(stdout).map(({ _source }) => _source.layers);
  });

  it.each(LINK_STATE_SAMPLES.map((sample, index) => ({ ...sample, index })))(
    '$name',
    ({ family, nlri, extraAttributes, index }) => {
      const { kind, fields, attributes } = announced(family, nlri[0], { extraAttributes });
      const used = new Set();
      const ours = Object.entries(BY_OURS).map(([name, byOurs]) => [
        `bgp.ls.${name}`,
        byOurs(tracked(fields, used), kind).map(String),
      ]);
      const theirs = Object.entries<string[]>(packets[index]).map(([name, values]) => [name, values.map(plain)]);
      expect(Object.fromEntries(ours.filter(([, values]) => values.length > 0))).toEqual(Object.fromEntries(theirs));
      expect(Object.keys(fields).filter((name) => !used.has(name) && !/node_key$|^pseudonode$/.test(name))).toEqual([]);
      expect(attributes.malformed).toBeNull();
    },
  );
});
