import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { routesOf, translate } from '../../test/collector/translate.js';
import * as mrt from '../../test/replay/fixtures.js';
import { bgp4mp, mrtRecord, NEXT_HOP, PATH, peerIndex, ribRecord, stateChange } from '../../test/replay/fixtures.js';
import { BmpFramer } from '../bmp/framing.js';
import { hex, join, keepalive, notification, u16, u32, update } from '../encode/index.js';
import { FormatError } from '../file-records.js';
import { MrtConverter } from './to-bmp.js';

function convert(records, chunkBytes = Infinity) {
  const file = join(...records);
  const messages = [];
  const converter = new MrtConverter((message) => messages.push(message));
  let fault;
  try {
    for (let at = 0; at < file.length; at += chunkBytes) converter.push(file.subarray(at, at + chunkBytes));
    converter.endFile();
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    fault = error.message;
  }
  return { messages, converter, fault };
}

/** What the collector makes of the messages. */
function collect(records) {
  const converted = convert(records);
  const seen = translate(converted.messages).records;
  const routes = routesOf(seen).map(({ kind, family, prefix, pathId, nextHop, attributes }) =>
    [kind, family, prefix, pathId, nextHop, attributes?.asPath].filter((field) => field != null).join(' '),
  );
  const kinds = seen.filter((record) => record.peer).map(({ kind }) => kind);
  return { ...converted, seen, routes, kinds };
}

const route = { origin: 'igp', asPath: '64501 4200000000', nextHop: '192.0.2.1' } as const;
const IPV6_HOP = '20010db8000000000000000000000001';

describe('RIB dumps', () => {
  it.each([
    {
      name: 'IPv4',
      record: ribRecord(2, '18 c63364', {}),
      route: 'ipv4-unicast 198.51.100.0/24 192.0.2.1',
    },
    {
      name: 'IPv6 with the short MP_REACH_NLRI',
      record: ribRecord(4, '20 20010db8', { attributes: join(PATH, hex(`800e11 10 ${IPV6_HOP}`)) }),
      route: 'ipv6-unicast 2001:db8::/32 2001:db8::1',
    },
    {
      name: 'IPv6 with a whole MP_REACH_NLRI that names another prefix',
      record: ribRecord(4, '20 20010db8', { attributes: join(hex(`800e18 0002 01 10 ${IPV6_HOP} 00 10 2002`), PATH) }),
      route: 'ipv6-unicast 2001:db8::/32 2001:db8::1',
    },
    {
      name: 'IPv6 without a next hop',
      record: ribRecord(4, '20 20010db8', { attributes: PATH }),
      route: 'ipv6-unicast 2001:db8::/32',
    },
    {
      name: 'IPv4 with an IPv6 next hop',
      record: ribRecord(2, '18 c63364', { attributes: join(PATH, hex(`800e11 10 ${IPV6_HOP}`)) }),
      route: 'ipv4-unicast 198.51.100.0/24 2001:db8::1',
    },
    {
      name: 'IPv4 multicast with NEXT_HOP',
      record: ribRecord(3, '18 c63364', {}),
      route: 'ipv4-multicast 198.51.100.0/24 192.0.2.1',
    },
    {
      name: 'ADD-PATH',
      record: ribRecord(8, '18 c63364', { pathId: 7 }),
      route: 'ipv4-unicast 198.51.100.0/24 7 192.0.2.1',
    },
    {
      name: 'a generic VPN record',
      record: ribRecord(6, '0001 80 70 000641 0000fbf400000001 c63364', {
        attributes: join(PATH, hex('800e0d 0c 0000000000000000 c0000201')),
      }),
      route: 'ipv4-vpn 198.51.100.0/24 192.0.2.1',
    },
    {
      name: 'a generic record with ADD-PATH',
      record: ribRecord(12, '0001 01 00000009 18 c63364', {}),
      route: 'ipv4-unicast 198.51.100.0/24 9 192.0.2.1',
    },
  ])('converts $name', ({ record, route }) => {
    const { routes, kinds, fault } = collect([peerIndex('192.0.2.1', '2001:db8::2'), record]);
    expect(fault).toBeUndefined();
    expect(routes).toEqual([`announce ${route} 64501 4200000000`]);
    expect(kinds).toEqual(['peer-up', 'announce', 'end-of-rib']);
  });

  it('converts the old format, with its two-octet paths', () => {
    const attributes = join(hex('400101 00  400206 0202 fbf5 fbf6'), NEXT_HOP);
    const entry = join(
      hex('0000 0000 c6336400 18 01'),
      u32(5),
      hex('c0000201 fbf5'),
      u16(attributes.length),
      attributes,
    );
    const { routes, kinds } = collect([mrtRecord(12, 1, entry)]);
    expect(routes).toEqual(['announce ipv4-unicast 198.51.100.0/24 192.0.2.1 64501 64502']);
    expect(kinds).toEqual(['peer-up', 'announce', 'end-of-rib']);
  });

  it('keeps two peers at one address apart', () => {
    const { seen } = collect([peerIndex('192.0.2.1', '192.0.2.1'), ribRecord(2, '08 0b', { peer: 0 }, { peer: 1 })]);
    const peers = seen.filter(({ kind }) => kind === 'announce').map(({ peer }) => peer);
    expect(peers).toHaveLength(2);
    expect(peers[0].distinguisher).not.toEqual(peers[1].distinguisher);
  });

  it('ends the dump before the updates that follow it', () => {
    const { kinds } = collect([
      peerIndex('192.0.2.1'),
      ribRecord(2, '08 0b', {}),
      bgp4mp(4, update({ withdraw: ['11.0.0.0/8'] })),
    ]);
    expect(kinds).toEqual(['peer-up', 'announce', 'end-of-rib', 'withdraw']);
  });

  it('goes on after a damaged record, but does not vouch for the dump', () => {
    const index = peerIndex('192.0.2.1');
    const { kinds, fault } = collect([index, ribRecord(2, '08 0b', { peer: 5 }), ribRecord(2, '08 0c', {})]);
    expect(kinds).toEqual(['peer-up', 'announce']);
    expect(fault).toBe(
      `has 1 damaged record(s), the first at byte ${index.length}: peer 5 is not in the peer index table`,
    );
  });

  it('does not vouch for a dump that is cut', () => {
    const record = ribRecord(2, '08 0b', {});
    const { kinds, fault } = collect([peerIndex('192.0.2.1'), record, record.subarray(0, 20)]);
    expect(kinds).toEqual(['peer-up', 'announce']);
    expect(fault).toMatch(/cut short/);
  });
});

describe('updates', () => {
  const mixed = [
    bgp4mp(1, update({ ...route, announce: ['11.0.0.0/8'], twoByteAs: true })),
    bgp4mp(4, update({ ...route, announce: ['12.0.0.0/8'] }), { micros: 250_000 }),
    bgp4mp(9, update({ ...route, announce: [{ prefix: '2001:db8::/32', pathId: 1 }], nextHop: '2001:db8::1' })),
    bgp4mp(8, update({ ...route, announce: [{ prefix: '13.0.0.0/8', pathId: 0 }], twoByteAs: true })),
    bgp4mp(4, update({ withdraw: ['11.0.0.0/8'] })),
    bgp4mp(4, keepalive()),
    mrtRecord(11, 0, hex('00')),
  ];

  it('carries any mix of AS widths and ADD-PATH from one peer', () => {
    const { routes, seen, converter } = collect(mixed);
    expect(routes).toEqual([
      'announce ipv4-unicast 11.0.0.0/8 192.0.2.1 64501 4200000000',
      'announce ipv4-unicast 12.0.0.0/8 192.0.2.1 64501 4200000000',
      'announce ipv6-unicast 2001:db8::/32 1 2001:db8::1 64501 4200000000',
      'announce ipv4-unicast 13.0.0.0/8 0 192.0.2.1 64501 4200000000',
      'withdraw ipv4-unicast 11.0.0.0/8',
    ]);
    const changes = seen.filter((record) => 'routesStart' in record);
    expect(changes[4].peer).toEqual(changes[0].peer);
    expect(changes[1].routerTime).toBe(mrt.SECONDS * 1e6 + 250_000);
    expect(Object.fromEntries(converter.skipped)).toEqual({ KEEPALIVE: 1, 'MRT type 11/0': 1 });
    expect(Object.fromEntries(converter.announced)).toEqual({ 'ipv4-unicast': 3, 'ipv6-unicast': 1 });
  });

  it('gives the same bytes however the file is chunked', () => {
    for (const size of [1, 2, 11, 12, 13, 97]) expect(convert(mixed, size).messages).toEqual(convert(mixed).messages);
  });

  it('reports what the collector itself sent as Adj-RIB-Out', () => {
    const { seen } = collect([bgp4mp(7, update({ ...route, announce: ['11.0.0.0/8'] }))]);
    expect(routesOf(seen).map(({ rib }) => rib)).toEqual(['adj-out-post']);
  });

  it('turns state changes into Peer Up and Peer Down, with the NOTIFICATION', () => {
    const announcement = bgp4mp(4, update({ ...route, announce: ['11.0.0.0/8'] }));
    const goodbye = notification(6, 2, 'maintenance');
    const { kinds, messages } = collect([
      ...[stateChange(4, 5), stateChange(5, 6), announcement, bgp4mp(4, goodbye), stateChange(6, 1)],
      ...[announcement, stateChange(5, 6)],
    ]);
    expect(kinds).toEqual(['peer-up', 'announce', 'peer-down', 'peer-up', 'announce', 'peer-down', 'peer-up']);
    expect(messages[2].subarray(48)).toEqual(join(hex('03'), goodbye));
  });

  it('stops where framing is lost', () => {
    expect(convert([mixed[0], Buffer.alloc(24)]).fault).toBe(
      `is damaged at byte ${mixed[0].length}: 0 is not an MRT record type`,
    );
  });

  it('answers any mutation with well-framed BMP or a FormatError', () => {
    const file = join(
      peerIndex('192.0.2.1', '2001:db8::2'),
      ribRecord(10, '20 20010db8', { peer: 1, pathId: 1, attributes: join(PATH, hex(`800e11 10 ${IPV6_HOP}`)) }),
      ribRecord(6, '0001 01 08 0b', {}),
      ...mixed,
      stateChange(6, 1),
    );
    const edits = fc.array(fc.tuple(fc.nat(file.length), fc.nat(255)), { minLength: 1, maxLength: 6 });
    const property = fc.property(edits, (changes) => {
      const { messages } = convert([mrt.mutate(file, changes)]);
      let framed = 0;
      new BmpFramer().push(join(...messages), () => framed++);
      expect(framed).toBe(messages.length);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});
