/** An address family as one number: AFI × 256 + SAFI (RFC 4760). */
export type Family = number;

export const AFI_IPV4 = 1;
export const AFI_IPV6 = 2;
export const AFI_L2VPN = 25;
export const AFI_LINK_STATE = 16388;

export const SAFI_UNICAST = 1;
export const SAFI_MULTICAST = 2;
export const SAFI_LABELED = 4;
export const SAFI_MVPN = 5;
export const SAFI_ENCAPSULATION = 7;
export const SAFI_VPLS = 65;
export const SAFI_MDT = 66;
export const SAFI_EVPN = 70;
export const SAFI_LINK_STATE = 71;
export const SAFI_LINK_STATE_VPN = 72;
export const SAFI_SR_POLICY = 73;
export const SAFI_MUP = 85;
export const SAFI_VPN = 128;
export const SAFI_VPN_MULTICAST = 129;
export const SAFI_RTC = 132;
export const SAFI_FLOWSPEC = 133;
export const SAFI_FLOWSPEC_VPN = 134;

export const familyOf = (afi: number, safi: number): Family => afi * 256 + safi;
export const afiOf = (family: Family): number => family >>> 8;
export const safiOf = (family: Family): number => family & 0xff;

export const IPV4_UNICAST = familyOf(AFI_IPV4, SAFI_UNICAST);
export const IPV6_UNICAST = familyOf(AFI_IPV6, SAFI_UNICAST);
export const EVPN = familyOf(AFI_L2VPN, SAFI_EVPN);
export const LINK_STATE = familyOf(AFI_LINK_STATE, SAFI_LINK_STATE);
export const IPV4_FLOWSPEC = familyOf(AFI_IPV4, SAFI_FLOWSPEC);
export const RTC = familyOf(AFI_IPV4, SAFI_RTC);

const AFI_NAMES = new Map([
  [AFI_IPV4, 'ipv4'],
  [AFI_IPV6, 'ipv6'],
  [AFI_L2VPN, 'l2vpn'],
  [AFI_LINK_STATE, 'link-state'],
]);

const SAFI_NAMES = new Map([
  [SAFI_UNICAST, 'unicast'],
  [SAFI_MULTICAST, 'multicast'],
  [SAFI_LABELED, 'labeled'],
  [SAFI_MVPN, 'mvpn'],
  [SAFI_ENCAPSULATION, 'encapsulation'],
  [SAFI_VPLS, 'vpls'],
  [SAFI_MDT, 'mdt'],
  [SAFI_EVPN, 'evpn'],
  [SAFI_LINK_STATE, 'global'],
  [SAFI_LINK_STATE_VPN, 'ls-vpn'],
  [SAFI_SR_POLICY, 'sr-policy'],
  [SAFI_MUP, 'mup'],
  [SAFI_VPN, 'vpn'],
  [SAFI_VPN_MULTICAST, 'vpn-multicast'],
  [SAFI_RTC, 'rtc'],
  [SAFI_FLOWSPEC, 'flowspec'],
  [SAFI_FLOWSPEC_VPN, 'flowspec-vpn'],
]);

/** `ipv4-unicast`, `l2vpn-evpn`; an unassigned part reads `afi9` or `safi200`. */
export function familyName(family: Family): string {
  const afi = afiOf(family);
  const safi = safiOf(family);
  return `${AFI_NAMES.get(afi) ?? `afi${afi}`}-${SAFI_NAMES.get(safi) ?? `safi${safi}`}`;
}

/** The inverse of `familyName`. */
export function familyNamed(name: string): Family {
  const [, afi = '', safi = ''] = /^(link-state|[^-]+)-(.+)$/.exec(name) ?? [];
  const numberOf = (names: Map<number, string>, part: string): number =>
    [...names].find(([, known]) => known === part)?.[0] ?? Number(part.replace(/^s?afi/, ''));
  return familyOf(numberOf(AFI_NAMES, afi), numberOf(SAFI_NAMES, safi));
}

/** The families whose routes are IP prefixes. */
export const PREFIX_FAMILIES: ReadonlySet<Family> = new Set(
  [AFI_IPV4, AFI_IPV6].flatMap((afi) =>
    [SAFI_UNICAST, SAFI_MULTICAST, SAFI_LABELED, SAFI_VPN].map((safi) => familyOf(afi, safi)),
  ),
);

export function addressBytes(family: Family): 4 | 16 {
  return afiOf(family) === AFI_IPV6 ? 16 : 4;
}
