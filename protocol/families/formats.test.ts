import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { announced, collect, faultOf, PEER, RD, sameRoute } from '../../test/collector/families.js';
import { otherRoutesOf, translate } from '../../test/collector/translate.js';
import { damagedUpdates, SAMPLES } from '../../test/families/samples.js';
import { EVPN, familyName, familyOf, IPV4_UNICAST, RTC } from '../bgp/family.js';
import * as encode from '../encode/index.js';
import { hex, join, u16, u32 } from '../encode/index.js';
import { decodeRoute } from './decode-route.js';

describe('route-target constraint (RFC 4684 §4)', () => {
  it.each([
    ['00', { prefix_length: 0 }],
    ['20 0000fbf4', { prefix_length: 32, asn: 64500 }],
    ['3c 0000fbf4 0002fbff', { prefix_length: 60, asn: 64500, route_target: '0x0002fbf0/28' }],
    ['60 0000fbf4 0002fbf400000064', { prefix_length: 96, asn: 64500, route_target: '64500:100' }],
    ['60 0000fbf4 0102c00002010007', { prefix_length: 96, asn: 64500, route_target: '192.0.2.1:7' }],
  ])('reads %s', (nlri, fields) => {
    expect(announced(RTC, nlri).fields).toEqual(fields);
  });

  it('ignores padding, and refuses lengths that cannot be', () => {
    expect(sameRoute(RTC, '3c 0000fbf4 0002fbff', '3c 0000fbf4 0002fbf0')).toBe(true);
    expect([faultOf(RTC, '10 0000'), faultOf(RTC, `68 ${'01'.repeat(13)}`)]).toEqual(['bad-nlri', 'bad-nlri']);
  });
});

describe('raw families', () => {
  const VPLS = familyOf(25, 65);
  const MUP = familyOf(1, 85);
  const session = (prefix, teid) => `01 0003 17 ${RD} 20 ${prefix} ${teid} 09 20 c0000201`;

  it.each([
    ['ipv4-mvpn', familyOf(1, 5), `01 0c ${RD} c0000201`, { route_type: 1, rd: '64500:100' }],
    ['l2vpn-vpls', VPLS, `0011 ${RD} 0001 0001 0008 003e81`, { rd: '64500:100' }],
    ['ipv4-sr-policy', familyOf(1, 73), '60 00000001 00000064 c0000201', {}],
    ['ipv4-mup', MUP, session('c6336401', '00000001'), { route_type: 3, rd: '64500:100' }],
    ['link-state-global', familyOf(16388, 71), '0006 0003 010203', { route_type: 6 }],
  ])('delimits %s', (name, family, nlri, fields) => {
    const route = expect.objectContaining({ kind: 'other', nlri: hex(nlri), fields });
    expect(familyName(family)).toBe(name);
    expect(collect(family, [{ nlri: [hex(nlri), hex(nlri)] }]).routes).toEqual([route, route]);
  });

  it('leaves values out of their keys', () => {
    const block = (offset, base) => `0011 ${RD} 0001 ${offset} 0008 ${base}`;
    expect(sameRoute(VPLS, block('0001', '003e81'), block('0001', '000000'))).toBe(true);
    expect(sameRoute(VPLS, block('0001', '003e81'), block('0009', '003e81'))).toBe(false);
    expect(sameRoute(MUP, session('c6336401', '00000001'), session('c6336401', '00000002'))).toBe(true);
    expect(sameRoute(MUP, session('c6336401', '00000001'), session('c6336402', '00000001'))).toBe(false);
  });
});

describe('every family without IP prefixes', () => {
  const cases = SAMPLES.map((sample) => [familyName(sample.family), sample]);

  it.each(cases)('%s has path IDs if the bytes do, whatever was negotiated', (_, { family, nlri }) => {
    for (const addPath of [true, false]) {
      const pathIds = (sent) => collect(family, [{ nlri: sent }], { addPath }).routes.map(({ pathId }) => pathId);
      expect(pathIds([1, 2].map((id) => join(u32(id), nlri[0])))).toEqual([1, 2]);
      expect(pathIds([nlri[0]])).toEqual([null]);
    }
  });

  it.each(cases)('%s only announces what one UPDATE also withdraws', (_, { family, nlri }) => {
    const { routes } = collect(family, [{ nlri: [nlri[0]], withdrawNlri: [nlri[0]] }]);
    expect(routes.map(({ change }) => change)).toEqual(['announce']);
  });

  it('gives each route its own path status', () => {
    const indexed = (type, index, value) => join(u16(type), u16(value.length), u16(index), value);
    const update = encode.update({
      family: RTC,
      nlri: [1, 2].map((number) => encode.rtcRoute(64500, `64500:${number}`)),
    });
    const header = encode.routeMonitoring(PEER, update).subarray(6, 48);
    const tlvs = [indexed(4, 0, update), indexed(5, 0, u32(2)), indexed(5, 2, u32(4))];
    const { records } = translate(encode.bmpMessage(0, header, ...tlvs).fill(4, 0, 1));
    expect(otherRoutesOf(records).map(({ pathStatus }) => pathStatus)).toEqual([2, 4]);
  });

  it('refuses an UPDATE that would grow without bound, and takes a full one', () => {
    const stations = (count) =>
      Array.from({ length: count }, (_, ethernetTag) => encode.evpnRoute({ type: 1, rd: '64500:1', ethernetTag }));
    const padded = (bytes) => [{ type: 99, value: Buffer.alloc(bytes) }];
    expect(collect(EVPN, [{ nlri: stations(2300), extraAttributes: padded(1000) }]).routes).toHaveLength(2300);
    expect(collect(EVPN, [{ nlri: stations(1000), extraAttributes: padded(30_000) }])).toEqual({
      routes: [],
      faults: ['too-many-routes'],
    });
    const targets = Array.from({ length: 12_000 }, (_, asn) => join(hex('20'), u32(asn)));
    expect(collect(RTC, [{ withdrawNlri: targets }]).faults).toEqual(['too-many-routes']);
  });

  it('survives damage: every route decodes, and the next message counts', () => {
    const last = encode.routeMonitoring(
      { address: '198.51.100.1', asn: 1 },
      { family: RTC, nlri: [hex('20 0000fbf4')] },
    );
    const outcomes = new Set();
    const survives = (update) => {
      const { records, ending } = translate([encode.routeMonitoring(PEER, update), last]);
      const routes = otherRoutesOf(records);
      expect([ending, routes.at(-1).fields.asn]).toEqual([undefined, 64500]);
      outcomes.add(
        routes.length === 1 ? 'refused' : routes.some((one) => one.attributes?.malformed) ? 'flagged' : 'read',
      );
    };
    fc.assert(fc.property(damagedUpdates, survives), { seed: 9552, numRuns: 3000 });
    expect(outcomes).toEqual(new Set(['refused', 'flagged', 'read']));
  });
});

describe('the SRv6 service of IP prefixes (RFC 9252 §2 and §3)', () => {
  const SID = '20010db8000100000000000000000000';
  const block = (structure) => hex(`c0 28 25 05 0022 00 01 001e 00 ${SID} 00 0013 00 01 0006 ${structure}`);

  it('is read with its transposition', () => {
    const srv6 = { sid: SID, behavior: 'End.DT4', length: 16, offset: 48 };
    expect(decodeRoute(IPV4_UNICAST, null, block('20 10 10 00 10 30')).fields).toEqual({ srv6 });
  });

  it.each(['20 10 10 00 19 30', '20 10 10 00 10 71'])('is flagged and not shown with the structure %s', (structure) => {
    expect(decodeRoute(IPV4_UNICAST, null, block(structure))).toMatchObject({
      fields: null,
      attributes: { malformed: 'BGP Prefix-SID is malformed' },
    });
  });

  it('is absent from an attribute with only a label index', () => {
    expect(decodeRoute(IPV4_UNICAST, null, hex('c0 28 0a 01 0007 00 0000 00000005'))).toMatchObject({
      fields: null,
      attributes: { malformed: null },
    });
  });
});
