/** An address family as one number: AFI × 256 + SAFI (RFC 4760). */
export type Family = number;

export const AFI_IPV4 = 1;
export const AFI_IPV6 = 2;

export const SAFI_UNICAST = 1;
export const SAFI_MULTICAST = 2;
export const SAFI_LABELED = 4;
export const SAFI_VPN = 128;

export const familyOf = (afi: number, safi: number): Family => afi * 256 + safi;
export const afiOf = (family: Family): number => family >>> 8;
export const safiOf = (family: Family): number => family & 0xff;

export const IPV4_UNICAST = familyOf(AFI_IPV4, SAFI_UNICAST);
export const IPV6_UNICAST = familyOf(AFI_IPV6, SAFI_UNICAST);

const AFI_NAMES = new Map([
  [AFI_IPV4, 'ipv4'],
  [AFI_IPV6, 'ipv6'],
  [25, 'l2vpn'],
  [16388, 'link-state'],
]);

const SAFI_NAMES = new Map([
  [SAFI_UNICAST, 'unicast'],
  [SAFI_MULTICAST, 'multicast'],
  [SAFI_LABELED, 'labeled'],
  [5, 'mvpn'],
  [65, 'vpls'],
  [70, 'evpn'],
  [71, 'global'],
  [72, 'ls-vpn'],
  [73, 'sr-policy'],
  [SAFI_VPN, 'vpn'],
  [132, 'rtc'],
  [133, 'flowspec'],
  [134, 'flowspec-vpn'],
]);

/** `ipv4-unicast`, `l2vpn-evpn`; an unassigned part reads `afi9` or `safi200`. */
export function familyName(family: Family): string {
  const afi = afiOf(family);
  const safi = safiOf(family);
  return `${AFI_NAMES.get(afi) ?? `afi${afi}`}-${SAFI_NAMES.get(safi) ?? `safi${safi}`}`;
}

/** The families whose routes are IP prefixes. */
export const PREFIX_FAMILIES: ReadonlySet<Family> = new Set(
  [AFI_IPV4, AFI_IPV6].flatMap((afi) =>
    [SAFI_UNICAST, SAFI_MULTICAST, SAFI_LABELED, SAFI_VPN].map((safi) => familyOf(afi, safi)),
  ),
);

export const STORED_FAMILIES = PREFIX_FAMILIES;

export function addressBytes(family: Family): 4 | 16 {
  return afiOf(family) === AFI_IPV6 ? 16 : 4;
}
