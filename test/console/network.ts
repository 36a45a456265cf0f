// One router with markup for a name, whose one peer has unicast routes before and after policy, EVPN and link state.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EVPN, IPV4_UNICAST, LINK_STATE } from '../../protocol/bgp/family.js';
import * as encode from '../../protocol/encode/index.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { writeExport } from '../harness/rpki.js';
import { scratchFolder } from '../harness/suites.js';

export const MARKUP = '<img src=x onerror="document.title=1">=1+1';
export const WATCHED = '198.51.100.0/24';
export const MAC = '00:00:5e:00:53:01';
/** More than one window of a bounded search. Policy rejects every thousandth and modifies the last. */
export const BULK = Array.from({ length: 6000 }, (_, n) => `10.${n >> 8}.${n & 255}.0/24`);
export const REJECTED = BULK.filter((_, n) => n % 1000 === 0);

export const PEER = { address: '192.0.2.1', asn: 64501 };
const common = { origin: 'igp', nextHop: PEER.address };

export const announce = (rib, prefixes, asPath, more = {}) =>
  encode.routeMonitoring({ ...PEER, rib }, { ...common, announce: prefixes, asPath, ...more });

const inBothViews = (...route) => ['adj-in-pre', 'adj-in-post'].map((rib) => announce(rib, ...route));

export const macAt = (nextHop) =>
  encode.routeMonitoring(PEER, {
    ...{ family: EVPN, origin: 'igp', asPath: [], nextHop },
    nlri: [encode.evpnRoute({ type: 2, rd: '64500:1', mac: MAC, labelFields: [100] })],
    extendedCommunities: ['rt=64500:100', encode.communityFor.vxlan],
  });

function linkState() {
  const [a, b] = ['0000.0000.0001', '0000.0000.0002'].map((igpRouterId) => ({ asn: 64500, igpRouterId }));
  const send = (nlri, ...tlvs) =>
    encode.routeMonitoring(PEER, {
      ...{ ...common, family: LINK_STATE, asPath: [], nlri: [nlri] },
      extraAttributes: [encode.lsAttribute(...tlvs)],
    });
  return [
    send(encode.lsNode(a), encode.ls.nodeName('core-a')),
    send(encode.lsNode(b), encode.ls.nodeName('core-b')),
    send(encode.lsLink(a, b, ['192.0.2.8', '192.0.2.9']), encode.ls.igpMetric(70)),
    send(encode.lsPrefix(a, '192.0.2.8/31'), encode.ls.prefixMetric(5)),
  ];
}

function dump() {
  const messages = [
    encode.initiation({ sysName: MARKUP }),
    encode.peerUp(PEER, { families: [IPV4_UNICAST, EVPN, LINK_STATE] }),
    ...inBothViews([WATCHED], [64501, 64510], { communities: ['64510:1'] }),
    ...inBothViews(['198.51.100.128/25'], [64501, 645, 64510], { communities: ['64510:11'] }),
    ...inBothViews(['203.0.113.0/24'], '64501 {64496 64497}'),
  ];
  // Forty attribute sets, which is more than a search takes in one step.
  for (let set = 0; set < 40; set++) {
    const prefixes = BULK.slice(set * 150, (set + 1) * 150);
    const accepted = prefixes.filter((prefix) => !REJECTED.includes(prefix));
    messages.push(announce('adj-in-pre', prefixes, [64501, 65536 + set]));
    messages.push(announce('adj-in-post', accepted, [64501, 65536 + set]));
  }
  return Buffer.concat([
    ...messages,
    announce('adj-in-post', BULK.slice(-1), [64501, 65575], { localPref: 200 }),
    macAt('192.0.2.21'),
    ...linkState(),
    encode.statistics(PEER, [{ type: 0, value: 6 }]),
    ...[IPV4_UNICAST, EVPN, LINK_STATE].map((family) => encode.routeMonitoring(PEER, encode.endOfRib(family))),
    encode.routeMonitoring({ ...PEER, rib: 'adj-in-post' }, encode.endOfRib()),
  ]);
}

export function startWithWatchList(env = {}) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'ribtrail.yaml'), `alerts:\n  watch:\n    - { prefix: ${WATCHED}, origins: [64510] }\n`);
  return startRibtrail(['start', '--config', join(folder, 'ribtrail.yaml')], {
    RIBTRAIL_RPKI_SOURCE: writeExport(join(folder, 'vrps.json'), { vrps: [[WATCHED, 24, 64510]] }),
    RIBTRAIL_BMP_ALLOW: '127.0.0.1',
    ...env,
  });
}

/** Returns the router's connection once its tables are live and judged. */
export async function connectRouter(ribtrail) {
  const socket = await ribtrail.connect();
  socket.write(dump());
  const some = async (query, count) => (await ribtrail.sql(query)).length === count;
  await ribtrail.waitFor('the dump', () => some("select from ribtrail.tables where state = 'live'", 4));
  await ribtrail.waitFor('the verdicts', () => some('select from ribtrail.rpki_invalids', 2));
  return socket;
}
