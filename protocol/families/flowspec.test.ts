import { describe, expect, it } from 'vitest';
import { announced, faultOf, RD, sameRoute } from '../../test/collector/families.js';
import { familyOf, IPV4_FLOWSPEC } from '../bgp/family.js';
import { flowspecRoute, hex } from '../encode/index.js';

const IPV6_FLOWSPEC = familyOf(2, 133);
const EXAMPLE = '0b 0118c00002 038106 048119';

describe('FlowSpec', () => {
  it.each([
    ['RFC 8955 §4.3.1', IPV4_FLOWSPEC, EXAMPLE, 'destination 192.0.2.0/24 protocol =6 port =25'],
    [
      'RFC 8955 §4.3.2',
      IPV4_FLOWSPEC,
      '12 0118c00002 0218cb0071 04 0389 458b 911f90',
      'destination 192.0.2.0/24 source 203.0.113.0/24 port >=137&<=139,=8080',
    ],
    [
      'RFC 8955 §4.3.3',
      IPV4_FLOWSPEC,
      '09 0120c0000201 0c8005',
      'destination 192.0.2.1/32 fragment dont-fragment+first-fragment',
    ],
    [
      'RFC 8956 §3.8.1',
      IPV6_FLOWSPEC,
      '12 01200020010db8 026840123456789a 038106',
      'destination 2001:db8::/32 source ::1234:5678:9a00:0/64-104 protocol =6',
    ],
    [
      'RFC 8956 §3.8.2',
      IPV6_FLOWSPEC,
      '0f 01200020010db8 0268412468acf134',
      'destination 2001:db8::/32 source ::1234:5678:9a00:0/65-104',
    ],
    ['negated and exact bit tests', IPV4_FLOWSPEC, '06 09 0102 d2 0110', 'tcp-flags =syn&!ack+0x100'],
    ['constant and unequal terms', IPV4_FLOWSPEC, '07 0a 0000 0640 8700', 'packet-length false,!=64,true'],
  ])('reads %s', (_, family, nlri, rule) => {
    expect(announced(family, nlri)).toMatchObject({
      kind: 'flowspec',
      fields: { rule },
      attributes: { malformed: null },
    });
  });

  it('has a field for each component, except for a pattern that is no prefix', () => {
    expect(announced(familyOf(1, 134), `13 ${RD} 0118c00002 038106 048119`).fields).toMatchObject({
      ...{ rd: '64500:100', destination: '192.0.2.0/24', protocols: '=6', ports: '=25' },
    });
    const { fields } = announced(IPV6_FLOWSPEC, '0f 01200020010db8 0268412468acf134');
    expect([fields.destination, fields.source]).toEqual(['2001:db8::/32', undefined]);
  });

  it.each([
    ['8006 0000 00000000', ['discard']],
    ['8006 0000 47f42400', ['rate-bytes=125000']],
    ['8006 0000 bf800000', ['discard']],
    ['800c 0000 42c80000', ['rate-packets=100']],
    ['8007 0000 00000003', ['sample', 'continue']],
    ['8008 fbf4 0000029a', ['redirect=64500:666']],
    ['8108 c0000201 029a', ['redirect=192.0.2.1:666']],
    ['8208 00010000 029a', ['redirect=65536:666']],
    ['8009 0000 0000002e', ['mark=46']],
    ['rt=64500:1', []],
  ])('reads the action %s', (community, actions) => {
    expect(announced(IPV4_FLOWSPEC, EXAMPLE, { extendedCommunities: [community] }).fields.actions).toEqual(actions);
  });

  it('tells long rules apart by their last octet, and not by the form of their length', () => {
    const long = (last) =>
      flowspecRoute({ sourcePorts: [...Array.from({ length: 1300 }, (_, at) => 1000 + at), last] });
    expect(long(1).subarray(0, 2)).toEqual(hex('ff3f'));
    expect(sameRoute(IPV4_FLOWSPEC, long(1), long(2))).toBe(false);
    expect(sameRoute(IPV4_FLOWSPEC, EXAMPLE, `f0${EXAMPLE}`)).toBe(true);
  });

  it.each([
    ['an unknown component', '08 0118c00002 638106'],
    ['a list without an end', '08 0118c00002 030106'],
    ['a repeated component', '06 038106 038111'],
  ])('shows no part of a rule with %s', (_, nlri) => {
    const { fields, attributes } = announced(IPV4_FLOWSPEC, nlri);
    expect([fields, attributes.malformed]).toEqual([{ actions: [] }, 'the NLRI is malformed']);
  });

  it('refuses an empty rule', () => expect(faultOf(IPV4_FLOWSPEC, '00')).toBe('bad-nlri'));
});
