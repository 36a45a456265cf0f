import fc from 'fast-check';
import { EVPN, familyOf, IPV4_FLOWSPEC, LINK_STATE, RTC } from '../../protocol/bgp/family.js';
import * as encode from '../../protocol/encode/index.js';
import { communityFor, hex, ls, lsAttribute, lsTlv } from '../../protocol/encode/index.js';

const tlv = (type, value) => lsTlv(type, hex(value));
const V6 = (last) => `20010db8 00000000 00000000 000000${last}`;
const isis = (number) => ({ asn: 4200000001, igpRouterId: `1920.0000.200${number}` });
const ospf = (number) => ({ protocol: 3, asn: 64500, ospfArea: '0.0.0.7', igpRouterId: `192.0.2.${number}` });
const bgpNode = (type, asn, id) => lsTlv(type, tlv(512, asn), tlv(513, '00000009'), tlv(516, id));

const linkState = (name, nlri, ...tlvs) => ({
  name,
  family: LINK_STATE,
  nlri: [nlri],
  extraAttributes: [lsAttribute(...tlvs)],
});

export const LINK_STATE_SAMPLES = [
  linkState(
    'an IS-IS node',
    encode.lsNode(isis(1)),
    ...[tlv(263, '0000 0002'), tlv(266, '01 0a'), tlv(1024, '90'), ls.nodeName("core'1"), ls.isisArea('49.0001')],
    ...[ls.localRouterId('192.0.2.1'), tlv(1029, V6('01')), ls.srgb(16_000, 8000), tlv(1035, '00 80')],
    tlv(1036, '00 00 0003e8 0489 0003 003a98'),
  ),
  linkState('an OSPF node', encode.lsNode(ospf(1)), tlv(1024, '60'), ls.nodeName('abr1')),
  linkState(
    'an IS-IS link',
    encode.lsLink(isis(1), isis(2), ['198.51.100.0', '198.51.100.1']),
    ...[tlv(267, '01 06'), ls.localRouterId('192.0.2.1'), ls.remoteRouterId('192.0.2.2'), tlv(1088, '80000005')],
    ...[ls.maxBandwidth(100e9), tlv(1090, '4e9502f9'), tlv(1091, '4cee6b28'.repeat(7) + '00000000')],
    ...[ls.teMetric(4_000_000_000), tlv(1093, '1000'), tlv(1094, '40'), ls.igpMetric(70_000)],
    ...[tlv(1096, '00000007 fffffffe'), tlv(1098, '6165 30'), ls.adjacencySid(24_001)],
    ...[tlv(1099, '70 03 0000 005dc2'), ls.delay(1500)],
  ),
  linkState(
    'an IPv6 link',
    encode.lsLink(isis(1), isis(2), ['2001:db8::a', '2001:db8::b'], tlv(263, '0002')),
    ...[tlv(1029, V6('01')), tlv(1031, V6('02')), tlv(1095, '3f')],
  ),
  linkState(
    'an unnumbered OSPF link',
    encode.lsLink(ospf(1), ospf(2), [], tlv(258, '00000005 00000006')),
    ...[tlv(1095, '0100'), tlv(1099, '60 00 0000 005dc3')],
  ),
  linkState(
    'a BGP peering',
    lsTlv(2, hex('07 0000000000000020'), bgpNode(256, '0000fbf4', 'c0000201'), bgpNode(257, '0000fbf5', 'c0000202')),
    ...[tlv(1101, 'c0 01 0000 005dc4'), tlv(1102, 'd0 02 0000 005dc5')],
  ),
  linkState(
    'an IS-IS prefix',
    encode.lsPrefix(isis(1), '198.51.100.128/25'),
    ...[
      tlv(1152, '80'),
      tlv(1153, '00000001 ffffffff'),
      tlv(1154, 'ffffffffffffffff'),
      ls.prefixMetric(20),
      ls.nodeSid(101),
    ],
  ),
  linkState('an IPv6 prefix', encode.lsPrefix(isis(1), '2001:db8:1::/48', tlv(263, '0002')), ls.prefixMetric(0)),
  linkState(
    'an external OSPF prefix',
    encode.lsPrefix(ospf(1), '203.0.113.0/24', tlv(264, '04')),
    ...[ls.prefixMetric(5), tlv(1156, 'c0000209'), tlv(1158, '4c 01 0000 003e85')],
  ),
];

const rd = '64500:100';
const esi = '00:11:22:33:44:55:66:77:88:99';
const transposition = { offset: 48, length: 16 };

/** UPDATEs that fill most columns of every view. */
export const SAMPLES = [
  ...LINK_STATE_SAMPLES,
  {
    family: EVPN,
    nlri: [
      encode.evpnRoute({
        type: 2,
        rd,
        esi,
        mac: '00:00:5e:00:53:01',
        ip: '2001:db8::1',
        labelFields: [10_100, 50_001],
      }),
      encode.evpnRoute({ type: 3, rd, originatingRouter: '192.0.2.1' }),
      encode.evpnRoute({ type: 4, rd, esi, originatingRouter: '192.0.2.1' }),
    ],
    extendedCommunities: [`rt=${rd}`, communityFor.vxlan, communityFor.macMobility(2 ** 32 - 1), '0601010000003e80'],
    extraAttributes: [encode.ingressReplication(10_100, '192.0.2.1')],
  },
  {
    family: EVPN,
    nlri: [encode.evpnRoute({ type: 5, rd, prefix: '198.51.100.0/24', labelFields: [0xe00100] })],
    extraAttributes: [encode.srv6Services({ layer: 3, sid: '2001:db8:1::', behavior: 19, transposition })],
  },
  {
    family: IPV4_FLOWSPEC,
    nlri: [hex('12 0118c00002 0218cb0071 04 0389 458b 911f90')],
    extendedCommunities: [communityFor.trafficRate(125_000)],
  },
  { family: familyOf(2, 133), nlri: [hex('12 01200020010db8 026840123456789a 038106')] },
  { family: RTC, nlri: [encode.rtcRoute(64500, rd)] },
  { family: familyOf(1, 5), nlri: [hex('01 0c 0000fbf400000064 c0000201')] },
  { family: familyOf(25, 65), nlri: [hex('0011 0000fbf400000064 0001 0001 0008 003e81')] },
].map((sample) => ({ origin: 'igp', asPath: '', nextHop: '192.0.2.9', ...sample }));

const BGP_HEADER_BYTES = 19;

/** A sample with a few octets changed. */
export const damagedUpdates = fc
  .tuple(
    fc.constantFrom(...SAMPLES),
    fc.array(fc.tuple(fc.noBias(fc.nat()), fc.oneof(fc.nat(255), fc.nat(9))), { minLength: 1, maxLength: 4 }),
  )
  .map(([sample, damages]) => {
    const update = encode.update(sample);
    for (const [at, octet] of damages) update[BGP_HEADER_BYTES + (at % (update.length - BGP_HEADER_BYTES))] = octet;
    return update;
  });
