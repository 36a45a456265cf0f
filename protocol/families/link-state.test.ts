import { describe, expect, it } from 'vitest';
import { announced, RD } from '../../test/collector/families.js';
import { familyOf, LINK_STATE } from '../bgp/family.js';
import { hex, join, ls, lsAttribute, lsLink, lsNode, lsPrefix, lsTlv } from '../encode/index.js';

// What tshark can decode is compared with it in test/families/tshark.test.ts.
const A = { asn: 64500, igpRouterId: '1920.0000.2001' };
const B = { asn: 64500, igpRouterId: '1920.0000.2002' };
const tlv = (type, value) => lsTlv(type, hex(value));
const read = (nlri, ...tlvs) => announced(LINK_STATE, nlri, { extraAttributes: [lsAttribute(...tlvs)] });
const node = (protocol, descriptors) => lsTlv(1, hex(`${protocol} 0000000000000000`), tlv(256, descriptors));
const SID = '20010db8 0001e000 00000000 00000000';

describe('BGP-LS', () => {
  it.each([
    ['an IS-IS node', '02', '0203 0006 192000002001', '1920.0000.2001', false],
    ['an IS-IS pseudonode', '02', '0203 0007 19200000200102', '1920.0000.2001.02', true],
    ['an OSPF router', '03', '0203 0004 c0000201', '192.0.2.1', false],
    ['an OSPFv2 pseudonode', '03', '0203 0008 c0000201 c6336401', '192.0.2.1-198.51.100.1', true],
    ['an OSPFv3 pseudonode', '06', '0203 0008 c0000201 00000007', '192.0.2.1-7', true],
  ])('names %s (RFC 9552 §5.2.1.4)', (_, protocol, descriptors, igp_router_id, pseudonode) => {
    expect(read(node(protocol, descriptors))).toMatchObject({ kind: 'ls-node', fields: { igp_router_id, pseudonode } });
  });

  it('gives a node one key in its own NLRI, its links and its prefixes', () => {
    const key = read(lsNode(A)).fields.node_key;
    expect(read(lsLink(A, B, [])).fields.local_node_key).toBe(key);
    expect(read(lsLink(B, A, [])).fields.remote_node_key).toBe(key);
    expect(read(lsPrefix(A, '192.0.2.1')).fields.node_key).toBe(key);
    expect(read(node('02', '0203 0006 192000002001 0200 0004 0000fbf4')).fields.node_key).toBe(key);
    const strangers = [B, { ...A, asn: 64501 }, { ...A, protocol: 1 }].map(
      (other) => read(lsNode(other)).fields.node_key,
    );
    expect(new Set([key, ...strangers]).size).toBe(4);
  });

  it('reads the RD of the VPN family, and all 64 bits of the identifier', () => {
    const nlri = `0001 001f ${RD} 02 ffffffffffffffff 0100 000a 0203 0006 192000002001`;
    expect(announced(familyOf(16388, 72), nlri).fields).toMatchObject({
      rd: '64500:100',
      identifier: '18446744073709551615',
    });
  });

  it('reads LAN and SRv6 adjacencies and locators (RFC 9085 §2.2.2, RFC 9514 §4 and §5.1)', () => {
    const link = read(
      lsLink(A, B, []),
      tlv(1100, '30 05 0000 192000002003 005dc1'),
      tlv(1106, `0005 80 80 01 00 ${SID} 04e4 0004 20101000`),
      tlv(1107, `0005 00 00 00 00 192000002003 ${SID}`),
    );
    const common = { behavior: 'End.X', sid: '2001:db8:1:e000::' };
    expect(link.fields).toMatchObject({
      adjacency_sids: [{ flags: ['V', 'L'], weight: 5, neighbor: '1920.0000.2003', label: 24001 }],
      srv6_adjacency_sids: [
        { ...common, flags: ['B'], algorithm: 128, weight: 1 },
        { ...common, neighbor: '1920.0000.2003' },
      ],
    });
    const locator = read(lsPrefix(A, '2001:db8:1::/48'), tlv(1162, '80 80 0000 0000000a'));
    expect(locator.fields.srv6_locator).toEqual({ flags: ['D'], algorithm: 128, metric: 10 });
  });

  it('keeps unknown, repeated and malformed TLVs in hex, and reads the rest', () => {
    const routerIds = ['192.0.2.1', '192.0.2.2'].map(ls.localRouterId);
    const tlvs = [...routerIds, tlv(1088, '01'), tlv(1089, '7fc00000'), tlv(1095, 'ff'), tlv(65000, 'ab')];
    expect(read(lsLink(A, B, []), ...tlvs)).toMatchObject({
      fields: {
        local_ipv4_router_id: '192.0.2.1',
        igp_metric: 63,
        other_tlvs: ['1028=c0000202', '1088=01', '1089=7fc00000', '65000=ab'],
      },
      attributes: { otherAttributes: null, malformed: 'BGP-LS TLV 1088 is malformed; BGP-LS TLV 1089 is malformed' },
    });
  });

  it('keeps an attribute that cannot be delimited whole', () => {
    const { fields, attributes } = read(lsNode(A), join(ls.nodeName('a'), hex('0404')));
    expect([fields.name, attributes.otherAttributes]).toEqual([undefined, '29=04020001610404']);
    expect(attributes.malformed).toBe('the BGP-LS attribute is malformed');
  });

  it.each([
    ['a link with one end', lsNode(A).fill(2, 1, 2)],
    ['a prefix NLRI without a prefix', lsNode(A).fill(3, 1, 2)],
    ['a short AS number', node('02', '0200 0002 fbf4')],
  ])('keeps %s out of the topology', (_, nlri) => {
    expect(read(nlri)).toMatchObject({ kind: 'other', attributes: { malformed: 'the NLRI is malformed' } });
  });
});
