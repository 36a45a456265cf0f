/**
 * Builds BGP and BMP version 3 messages from plain descriptions, for `replay`, `demo`, the benchmark and tests.
 *
 *   const peer = { address: '192.0.2.1', asn: 64501 };
 *   socket.write(join(
 *     initiation({ sysName: 'edge1' }),
 *     peerUp(peer),
 *     routeMonitoring(peer, { announce: ['198.51.100.0/24'], origin: 'igp', asPath: '64501', nextHop: '192.0.2.1' }),
 *     routeMonitoring(peer, endOfRib()),
 *   ));
 */
export * from './attributes.js';
export * from './bgp.js';
export * from './bmp.js';
export * from './bytes.js';
export * from './families.js';
export * from './link-state.js';
export * from './update.js';
