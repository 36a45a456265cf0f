import * as codes from '../bgp/family.js';
import { familyOf, type Family } from '../bgp/family.js';
import { evpn } from './evpn.js';
import { flowspec } from './flowspec.js';
import type { NlriFormat } from './format.js';
import { linkState } from './link-state.js';
import { lengthInBits, mobileUserPlane, multicastVpn, vpls } from './raw.js';
import { rtc } from './rtc.js';

const IP = [codes.AFI_IPV4, codes.AFI_IPV6];
const rawFlowspec: NlriFormat = { ...flowspec, decode: () => undefined };

const LAYOUTS: readonly [afis: readonly number[], safis: readonly number[], NlriFormat][] = [
  [[codes.AFI_L2VPN], [codes.SAFI_EVPN], evpn],
  [[codes.AFI_LINK_STATE], [codes.SAFI_LINK_STATE, codes.SAFI_LINK_STATE_VPN], linkState],
  [IP, [codes.SAFI_FLOWSPEC, codes.SAFI_FLOWSPEC_VPN], flowspec],
  [[codes.AFI_IPV4], [codes.SAFI_RTC], rtc],
  [IP, [codes.SAFI_MVPN], multicastVpn],
  [IP, [codes.SAFI_MUP], mobileUserPlane],
  [IP, [codes.SAFI_ENCAPSULATION, codes.SAFI_MDT, codes.SAFI_SR_POLICY, codes.SAFI_VPN_MULTICAST], lengthInBits],
  [[codes.AFI_L2VPN], [codes.SAFI_VPLS], vpls],
  [[codes.AFI_L2VPN], [codes.SAFI_FLOWSPEC, codes.SAFI_FLOWSPEC_VPN], rawFlowspec],
];

/** The stored families whose routes are no plain IP prefixes. A guess at another's layout could invent routes. */
export const NLRI_FORMATS: ReadonlyMap<Family, NlriFormat> = new Map(
  LAYOUTS.flatMap(([afis, safis, format]) =>
    afis.flatMap((afi) => safis.map((safi) => [familyOf(afi, safi), format] as const)),
  ),
);

/** Any other family is counted. */
export const isStored = (family: Family): boolean => codes.PREFIX_FAMILIES.has(family) || NLRI_FORMATS.has(family);
