import { endOfRib, initiation, peerUp, routeMonitoring } from '../../protocol/encode/index.js';

export const PEER = { address: '192.0.2.1', asn: 64501 };

export const prefixes = (count: number) => Array.from({ length: count }, (_, n) => `10.${n >> 8}.${n & 255}.0/24`);

/** A router's whole dump of one table with that many routes. */
export function dump(count: number, sysName = 'edge1') {
  const all = prefixes(count);
  const messages = [initiation({ sysName }), peerUp(PEER)];
  while (all.length > 0) {
    const announce = all.splice(0, 500);
    messages.push(routeMonitoring(PEER, { announce, origin: 'igp', asPath: [64501], nextHop: PEER.address }));
  }
  return Buffer.concat([...messages, routeMonitoring(PEER, endOfRib())]);
}
