import { u16, u24, u32, u8 } from '../bytes.js';
import { extendedCommunitiesOf, routeTargetOf } from './extended-communities.js';
import type { Decoding } from './format.js';
import { ValueReader } from './value-reader.js';

/** RFC 8365 §5.1.3 and the registry of tunnel types. */
const ENCAPSULATIONS = new Map([
  [8, 'vxlan'],
  [9, 'nvgre'],
  [10, 'mpls'],
  [11, 'mpls-in-gre'],
  [12, 'vxlan-gpe'],
  [13, 'mpls-in-udp'],
  [19, 'geneve'],
]);
const WITH_VNIS = [8, 9, 12, 19];

const macOf = (community: Buffer): string => new ValueReader(community.subarray(2)).colonHex(6);

/** Fills the fields that extended communities give (RFC 7432 §7.5 to §7.8, RFC 9135 §8.1). The first of a type counts. */
export function readEvpnCommunities(route: Decoding): { usesVnis: boolean; esiLabelField: number | undefined } {
  const { fields } = route;
  const communities = extendedCommunitiesOf(route);
  const ofType = (type: number): Buffer[] => communities.filter((community) => u16(community, 0) === type);

  const targets = communities.flatMap((community) => routeTargetOf(community) ?? []);
  if (targets.length > 0) fields.route_targets = targets;
  const tunnels = ofType(0x030c).map((community) => u16(community, 6));
  if (tunnels.length > 0) fields.encapsulation = tunnels.map((type) => ENCAPSULATIONS.get(type) ?? type).join(' ');
  if (ofType(0x030d).length > 0) fields.default_gateway = true;

  const [mobility] = ofType(0x0600);
  fields.sticky = mobility && (u8(mobility, 2) & 1) === 1;
  fields.mobility_sequence = mobility && u32(mobility, 4);
  const [esiLabel] = ofType(0x0601);
  fields.single_active = esiLabel && (u8(esiLabel, 2) & 1) === 1;
  fields.esi_label = esiLabel && u24(esiLabel, 5) >> 4;
  fields.es_import = ofType(0x0602).map(macOf)[0];
  fields.router_mac = ofType(0x0603).map(macOf)[0];
  return { usesVnis: tunnels.some((type) => WITH_VNIS.includes(type)), esiLabelField: esiLabel && u24(esiLabel, 5) };
}
