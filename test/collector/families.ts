import * as encode from '../../protocol/encode/index.js';
import { otherRoutesOf, translate } from './translate.js';

export const PEER = { address: '192.0.2.9', asn: 64500 };
export const RD = '0000 fbf4 00000064';

const bytes = (nlri) => (typeof nlri === 'string' ? encode.hex(nlri) : nlri);

/** Runs UPDATEs through the collector, after a Peer Up that offers the family. */
export function collect(family, updates, { addPath = false } = {}) {
  const peerUp = encode.peerUp(PEER, { families: [family], addPath: addPath ? [family] : [] });
  const { records } = translate([peerUp, ...updates.map((spec) => encode.routeMonitoring(PEER, { family, ...spec }))]);
  const faults = records.filter(({ kind }) => kind === 'undecodable').map(({ reason }) => reason);
  return { routes: otherRoutesOf(records), faults };
}

/** One NLRI, as bytes or hex, as the consumer would decode it. */
export function announced(family, nlri, attributes = {}) {
  const { routes, faults } = collect(family, [{ nlri: [bytes(nlri)], ...attributes }]);
  if (routes.length !== 1) throw new Error(`${routes.length} routes, and the faults: ${faults}`);
  return routes[0];
}

/** Whether withdrawing the second removes the first. */
export function sameRoute(family, first, second) {
  const [withdrawn] = collect(family, [{ withdrawNlri: [bytes(second)] }]).routes;
  return announced(family, first).key === withdrawn.key;
}

export const faultOf = (family, nlri) => collect(family, [{ nlri: [bytes(nlri)] }]).faults.join();
