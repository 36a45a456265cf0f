import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatAddress } from '../address.js';
import { hex } from '../encode/index.js';
import { decodeAttributes, originAsOf } from './decode-attributes.js';

/** The fields that are present, with addresses as text. */
function present(wire) {
  const fields = Object.entries(decodeAttributes(hex(wire))).filter(([, value]) => value !== null && value !== false);
  return Object.fromEntries(
    fields.map(([name, value]) => [name, value instanceof Uint8Array ? formatAddress(value) : value]),
  );
}

const GLOBAL = '20010db8000000000000000000000001';
const LINK_LOCAL = 'fe800000000000000000000000000001';
const RD = '0000000000000000';

describe('decodeAttributes', () => {
  it.each([
    ['nothing', '', {}],
    ['ORIGIN', '40 01 01 02', { origin: 'incomplete' }],
    ['an empty path', '40 02 00', { asPath: '' }],
    ['a sequence', '40 02 0a 0202 0000fbf4 fa56ea00', { asPath: '64500 4200000000', originAs: 4200000000 }],
    ['a path that ends in a set', '40 02 10 0201 00000001 0102 00000002 00000003', { asPath: '1 {2 3}' }],
    ['confederations', '40 02 12 0301 00000001 0401 00000002 0201 00000003', { asPath: '(1) [2] 3', originAs: 3 }],
    ['an extended length', '50 02 0006 0201 00000007', { asPath: '7', originAs: 7 }],
    ['NEXT_HOP', '40 03 04 c0000201', { nextHop: '192.0.2.1' }],
    ['MED 0 and the top LOCAL_PREF', '80 04 04 00000000 40 05 04 ffffffff', { med: 0, localPref: 4294967295 }],
    ['aggregation', '40 06 00 c0 07 08 0000fbf4 c0000201', { atomicAggregate: true, aggregator: '64500 192.0.2.1' }],
    ['partial communities', 'e0 08 08 fbf40001 ffffff01', { communities: '64500:1 65535:65281' }],
    [
      'reflection',
      '80 09 04 c0000201 80 0a 08 0a000001 0a000002',
      { originatorId: '192.0.2.1', clusterList: '10.0.0.1 10.0.0.2' },
    ],
    [
      'extended communities',
      'c0 10 18 0002fbf400000001 0103c00002010007 0202fa56ea000009',
      { extendedCommunities: 'rt=64500:1 soo=192.0.2.1:7 rt=4200000000:9' },
    ],
    [
      'opaque extended communities',
      'c0 10 18 030b00000000002a 4300000000000002 8006000000000000',
      { extendedCommunities: 'color=42 validation=invalid 0x8006000000000000' },
    ],
    ['AIGP', '80 1a 0b 01000b ffffffffffffffff', { aigp: 2n ** 64n - 1n }],
    ['a large community', 'c0 20 0c fa56ea00 00000001 00000002', { largeCommunities: '4200000000:1:2' }],
    ['OTC', 'c0 23 04 0000fbf4', { otc: 64500 }],
    ['unknown attributes', 'c0 28 02 0100 c0 63 01 ab', { otherAttributes: '40=0100 99=ab' }],
    ['no next hop', '80 0e 01 00', {}],
    ['an RD and no next hop', `80 0e 09 08 ${RD}`, {}],
    ['a VPN next hop', `80 0e 0d 0c ${RD} c0000201`, { nextHop: '192.0.2.1' }],
    ['an IPv6 VPN next hop', `80 0e 19 18 ${RD} ${GLOBAL}`, { nextHop: '2001:db8::1' }],
    ['two next hops', `80 0e 21 20 ${GLOBAL} ${LINK_LOCAL}`, { nextHop: '2001:db8::1', linkLocalNextHop: 'fe80::1' }],
    [
      'two VPN next hops',
      `80 0e 31 30 ${RD} ${GLOBAL} ${RD} ${LINK_LOCAL}`,
      { nextHop: '2001:db8::1', linkLocalNextHop: 'fe80::1' },
    ],
  ])('reads %s', (_, wire, expected) => {
    expect(present(wire)).toEqual(expected);
  });

  it.each([
    ['ORIGIN', '40 01 01 03', '1=03'],
    ['AS_PATH', '40 02 06 0202 00000001', '2=020200000001'],
    ['AS_PATH', '40 02 02 0200', '2=0200'],
    ['AS_PATH', '40 02 06 0501 00000001', '2=050100000001'],
    ['MULTI_EXIT_DISC', '80 04 02 0001', '4=0001'],
    ['COMMUNITIES', 'c0 08 00', '8='],
    ['COMMUNITIES', 'c0 08 03 010203', '8=010203'],
    ['next hop', '80 0e 03 02 0102', '14=020102'],
    ['AIGP', '80 1a 03 010000', '26=010000'],
    ['cut short', '40 05 04 0000', '5=0000'],
  ])('keeps a malformed %s as bytes: %s', (name, wire, otherAttributes) => {
    expect(present(wire)).toEqual({ otherAttributes, malformed: expect.stringContaining(name) });
  });

  it('uses the first of a repeated attribute and keeps the second', () => {
    expect(present('80 04 04 00000001 80 04 04 00000002')).toEqual({
      med: 1,
      otherAttributes: '4=00000002',
      malformed: 'MULTI_EXIT_DISC is repeated',
    });
  });

  it('reads an attribute with wrong flags, and says so', () => {
    expect(present('c0 01 01 00')).toEqual({ origin: 'igp', malformed: 'ORIGIN has the wrong flags (0xc0)' });
  });

  it('never throws, and agrees with originAsOf', () => {
    const octet = fc.oneof(fc.nat(4), fc.nat(255));
    const value = fc.oneof(
      fc.array(octet, { maxLength: 50 }),
      fc.array(octet, { minLength: 4, maxLength: 4 }).map((as) => [2, 1, ...as]),
    );
    const attribute = fc
      .tuple(fc.nat(255), fc.oneof(fc.constant(2), fc.nat(40)), value)
      .map(([flags, type, bytes]) => [flags, type, bytes.length, ...bytes]);
    const agree = (attributes) => {
      const block = Buffer.from(attributes.sort((a, b) => a[1] - b[1]).flat());
      expect(originAsOf(block)).toBe(decodeAttributes(block).originAs);
    };
    fc.assert(fc.property(fc.array(attribute), agree), { seed: 4271, numRuns: 2000 });
  });
});
