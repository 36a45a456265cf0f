import { describe, expect, it } from 'vitest';
import { announced, faultOf, RD, sameRoute } from '../../test/collector/families.js';
import { EVPN } from '../bgp/family.js';
import { evpnRoute, hex, srv6Services } from '../encode/index.js';

// Laid out by RFC 7432 §7 and RFC 9136 §3.1.
const ESI = '00 112233445566778899';
const NO_ESI = '00 000000000000000000';
const esi = '00:11:22:33:44:55:66:77:88:99';
const V6 = '20010db8 00000000 00000000 00000001';
const macIp = ({ segment = ESI, tag = '00000007', mac = '00005e005301', label = '003e81' } = {}) =>
  `02 25 ${RD} ${segment} ${tag} 30 ${mac} 20 c0000201 ${label}`;
const ipPrefix = ({ segment = ESI, prefix = '18 c6336400', gateway = 'c0000201', label = '003e81' } = {}) =>
  `05 22 ${RD} ${segment} 00000007 ${prefix} ${gateway} ${label}`;

describe('EVPN', () => {
  const base = { rd: '64500:100', esi, ethernet_tag: 7 };
  const station = { ...base, route_type: 2, route_type_name: 'mac-ip', mac: '00:00:5e:00:53:01' };
  const routed = { ...base, route_type: 5, route_type_name: 'ip-prefix', labels: [1000] };

  it.each([
    [`01 19 ${RD} ${ESI} 00000007 003e81`, { ...base, route_type: 1, route_type_name: 'ethernet-ad', labels: [1000] }],
    [macIp(), { ...station, ip: '192.0.2.1', labels: [1000] }],
    [`02 21 ${RD} ${ESI} 00000007 30 00005e005301 00 003e81`, { ...station, labels: [1000] }],
    [
      `02 34 ${RD} ${ESI} 00000007 30 00005e005301 80 ${V6} 003e81 007d01`,
      { ...station, ip: '2001:db8::1', labels: [1000, 2000] },
    ],
    [
      `03 11 ${RD} 00000007 20 c0000201`,
      {
        ...base,
        esi: undefined,
        route_type: 3,
        route_type_name: 'inclusive-multicast',
        originating_router: '192.0.2.1',
      },
    ],
    [
      `04 23 ${RD} ${ESI} 80 ${V6}`,
      { rd: base.rd, esi, route_type: 4, route_type_name: 'ethernet-segment', originating_router: '2001:db8::1' },
    ],
    [ipPrefix(), { ...routed, prefix: '198.51.100.0/24', gateway: '192.0.2.1' }],
    [
      `05 3a ${RD} ${ESI} 00000007 20 ${V6} ${V6} 003e81`,
      { ...routed, prefix: '2001:db8::/32', gateway: '2001:db8::1' },
    ],
    [`63 09 ${RD} ff`, { route_type: 99, rd: base.rd }],
  ])('reads %s', (nlri, fields) => {
    const route = announced(EVPN, nlri);
    expect([route.kind, route.fields, route.attributes.malformed]).toEqual(['evpn', fields, null]);
    expect(route.nlri).toEqual(hex(nlri));
  });

  it('writes what it reads', () => {
    const common = { rd: '64500:100', esi, ethernetTag: 7, labelFields: [0x3e81] };
    expect(evpnRoute({ ...common, type: 2, mac: '00:00:5e:00:53:01', ip: '192.0.2.1' })).toEqual(hex(macIp()));
    expect(evpnRoute({ ...common, type: 5, prefix: '198.51.100.0/24', gateway: '192.0.2.1' })).toEqual(hex(ipPrefix()));
  });

  const multicast = (flags, group = 'e8000001') => `06 18 ${RD} 00000007 00 20 ${group} 20 c0000201 ${flags}`;
  it.each([
    ['the label of type 1', true, `01 19 ${RD} ${ESI} 00000007 003e81`, `01 19 ${RD} ${ESI} 00000007 000000`],
    ['the ESI of type 1', false, `01 19 ${RD} ${ESI} 00000007 003e81`, `01 19 ${RD} ${NO_ESI} 00000007 003e81`],
    ['ESI and label of type 2', true, macIp(), macIp({ segment: NO_ESI, label: '000000' })],
    ['a second label', true, `${macIp().replace('02 25', '02 28')} 007d01`, macIp()],
    ['the MAC address', false, macIp(), macIp({ mac: '00005e005302' })],
    ['the tag', false, macIp(), macIp({ tag: '00000008' })],
    ['the RD', false, macIp(), macIp().replace('fbf4', 'fbf5')],
    ['the IP address', false, macIp(), macIp().replace('c0000201', 'c0000202')],
    [
      'ESI, gateway and label of type 5',
      true,
      ipPrefix(),
      ipPrefix({ segment: NO_ESI, gateway: '00000000', label: '000000' }),
    ],
    ['host bits', true, ipPrefix(), ipPrefix({ prefix: '18 c63364ff' })],
    ['the prefix length', false, ipPrefix(), ipPrefix({ prefix: '17 c6336400' })],
    ['the IP version', false, ipPrefix({ prefix: '00 00000000' }), `05 3a ${RD} ${ESI} 00000007 00 ${V6} ${V6} 003e81`],
    ['the flags of type 6', true, multicast('02'), multicast('04')],
    ['the group of type 6', false, multicast('02'), multicast('02', 'e8000002')],
  ])('with a difference in %s, being one route is %s', (_, same, first, second) => {
    expect(sameRoute(EVPN, first, second)).toBe(same);
  });

  it('takes the whole label field as a VNI under VXLAN, and reads the communities', () => {
    const extendedCommunities = [
      'rt=64500:100',
      '030c000000000008',
      '0600010000000005',
      '060300005e0053aa',
      '030d000000000000',
    ];
    expect(announced(EVPN, macIp({ label: '002774' }), { extendedCommunities }).fields).toEqual({
      ...station,
      ...{ ip: '192.0.2.1', vnis: [10100], encapsulation: 'vxlan', route_targets: ['64500:100'] },
      ...{ mobility_sequence: 5, sticky: true, router_mac: '00:00:5e:00:53:aa', default_gateway: true },
    });
  });

  it('takes the label of type 3 from the PMSI tunnel', () => {
    const extraAttributes = [{ type: 22, value: hex('00 06 003e80 c0000202') }];
    expect(announced(EVPN, `03 11 ${RD} 00000007 20 c0000201`, { extraAttributes })).toMatchObject({
      fields: { labels: [1000], pmsi_tunnel_type: 'ingress-replication', pmsi_endpoint: '192.0.2.2' },
      attributes: { otherAttributes: null },
    });
  });

  it('puts each label field into the SID of its service', () => {
    const transposition = { offset: 48, length: 16 };
    const extraAttributes = [
      srv6Services(
        { layer: 3, sid: '2001:db8:3::', behavior: 20, transposition },
        { layer: 2, sid: '2001:db8:2::', behavior: 23, transposition },
      ),
    ];
    const nlri = `02 28 ${RD} ${ESI} 00000007 30 00005e005301 20 c0000201 e00100 e00200`;
    const { fields } = announced(EVPN, nlri, { extraAttributes });
    expect([fields.srv6_sids, fields.labels]).toEqual([['2001:db8:2:e001::', '2001:db8:3:e002::'], undefined]);
  });

  it('keeps and flags a route with a malformed value, and refuses one whose key is cut short', () => {
    expect(announced(EVPN, `02 23 ${RD} ${ESI} 00000007 30 00005e005301 20 c0000201 00`)).toMatchObject({
      fields: { mac: '00:00:5e:00:53:01' },
      attributes: { malformed: 'the NLRI is malformed' },
    });
    expect(faultOf(EVPN, `02 1e ${RD} ${ESI} 00000007 30 00005e005301 20`)).toBe('bad-nlri');
    expect(faultOf(EVPN, ipPrefix({ prefix: '21 c6336400' }))).toBe('bad-nlri');
    expect(faultOf(EVPN, `02 25 ${RD}`)).toBe('truncated');
  });
});
