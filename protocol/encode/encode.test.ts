import { describe, expect, it } from 'vitest';
import { IPV4_UNICAST, IPV6_UNICAST } from '../bgp/family.js';
import { endOfRib, hex, initiation, open, peerHeader, update } from './index.js';

const MARKER = 'ff'.repeat(16);

describe('the encoder', () => {
  it.each([
    { name: 'an IPv4 End-of-RIB', bytes: endOfRib(), wire: `${MARKER} 0017 02 0000 0000` },
    { name: 'an IPv6 End-of-RIB', bytes: endOfRib(IPV6_UNICAST), wire: `${MARKER} 001d 02 0000 0006 800f03 0002 01` },
    {
      name: 'a route with a path ID and a set',
      bytes: update({ announce: [{ prefix: '198.51.100.128/25', pathId: 7 }], asPath: '1 {2}', nextHop: '192.0.2.1' }),
      wire: `${MARKER} 0036 02 0000 0016 40020c 0201 00000001 0101 00000002 400304 c0000201 00000007 19 c6336480`,
    },
    {
      name: 'a wide AS on a two-octet session',
      bytes: update({ asPath: [4_200_000_000], twoByteAs: true }),
      wire: `${MARKER} 0027 02 0000 0010 400204 0201 5ba0 c01106 0201 fa56ea00`,
    },
    {
      name: 'a VPN withdrawal',
      bytes: update({ withdraw: [{ prefix: '10.0.0.0/8', rd: '64500:1' }] }),
      wire: `${MARKER} 002a 02 0000 0013 800f10 0001 80 60 800000 0000fbf400000001 0a`,
    },
    {
      name: 'an OPEN with extended parameters',
      bytes: open({
        asn: 1,
        bgpId: '192.0.2.1',
        families: [IPV4_UNICAST],
        fourByteAs: false,
        extendedParameters: true,
      }),
      wire: `${MARKER} 0029 01 04 0001 005a c0000201 ff ff 0009 02 0006 0104 00010001`,
    },
    { name: 'an Initiation', bytes: initiation({ sysName: 'r1' }), wire: '03 0000000c 04 0002 0002 7231' },
    {
      name: 'a per-peer header',
      bytes: peerHeader({ address: '2001:db8::1', asn: 1, rib: 'adj-out-post', distinguisher: '1:2', time: 3_000_004 }),
      wire: '01 d0 0000000100000002 20010db8000000000000000000000001 00000001 00000001 00000003 00000004',
    },
  ])('writes $name', ({ bytes, wire }) => {
    expect(bytes.toString('hex')).toBe(hex(wire).toString('hex'));
  });

  it('splits a long path into segments under an extended length', () => {
    const attribute = update({ asPath: Array(256).fill(1) }).subarray(23);
    expect(attribute.subarray(0, 6)).toEqual(hex('5002 0404 02ff'));
    expect(attribute.subarray(-6)).toEqual(hex('0201 00000001'));
  });

  it('refuses routes of two IP versions in one UPDATE', () => {
    expect(() => update({ announce: ['10.0.0.0/8', '2001:db8::/32'] })).toThrow(RangeError);
  });
});
