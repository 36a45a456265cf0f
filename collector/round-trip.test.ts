import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatPrefix, parsePrefix } from '../protocol/address.js';
import { addressBytes, familyName, SAFI_LABELED, SAFI_VPN, safiOf, PREFIX_FAMILIES } from '../protocol/bgp/family.js';
import { RIBS } from '../protocol/bmp/rib.js';
import * as bmp from '../protocol/encode/index.js';
import { routesOf, translate } from '../test/collector/translate.js';

const uint32 = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const uint16 = fc.nat(65_535);
const asn = fc.oneof(fc.integer({ min: 1, max: 65_535 }), fc.integer({ min: 65_536, max: 2 ** 32 - 1 }));
const some = (item, maxLength = 4) => fc.array(item, { minLength: 1, maxLength });
const joined = (separator, ...parts) => fc.tuple(...parts).map((values) => values.join(separator));
const asns = some(asn).map((list) => list.join(' '));

const attributes = fc.record(
  {
    origin: fc.constantFrom('igp', 'egp', 'incomplete'),
    asPath: fc.oneof(
      fc.constant(''),
      asns,
      joined(
        ' ',
        asns,
        asns.map((set) => `{${set}}`),
      ),
      joined(
        ' ',
        some(fc.integer({ min: 1, max: 65_535 })).map((list) => `(${list.join(' ')})`),
        asns,
      ),
    ),
    med: uint32,
    localPref: uint32,
    aggregator: joined(' ', asn, fc.ipV4()),
    communities: some(joined(':', uint16, uint16), 80),
    extendedCommunities: some(joined(':', uint16, uint32).map((value) => `rt=${value}`)),
    largeCommunities: some(joined(':', uint32, uint32, uint32)),
    clusterList: some(fc.ipV4()),
    otc: uint32,
    aigp: fc.bigInt(0n, 2n ** 64n - 1n),
  },
  { requiredKeys: [] },
);

function route(family, addPath) {
  const octets = addressBytes(family);
  const vpn = safiOf(family) === SAFI_VPN;
  const address = fc.uint8Array({ minLength: octets, maxLength: octets });
  return fc.record({
    prefix: fc
      .record({ address, length: fc.nat(8 * octets) })
      .map((prefix) => formatPrefix(parsePrefix(formatPrefix(prefix)))),
    pathId: addPath ? fc.oneof(fc.nat(3), uint32) : fc.constant(undefined),
    rd: vpn ? joined(':', uint16, uint32) : fc.constant(undefined),
    labels:
      vpn || safiOf(family) === SAFI_LABELED
        ? some(fc.integer({ min: 16, max: 2 ** 19 - 1 }), 2)
        : fc.constant(undefined),
  });
}

const session = fc
  .record({
    family: fc.constantFrom(...PREFIX_FAMILIES),
    addPath: fc.boolean(),
    rib: fc.constantFrom(...RIBS),
    narrow: fc.boolean(),
  })
  .chain(({ family, addPath, rib, narrow }) =>
    fc.record({
      family: fc.constant(family),
      addPath: fc.constant(addPath),
      peer: fc.constant({ address: '2001:db8::9', asn: 64501, rib, twoByteAs: narrow && rib !== 'loc-rib' }),
      routes: fc.uniqueArray(route(family, addPath), { minLength: 1, maxLength: 12, selector: ({ prefix }) => prefix }),
      withdrawals: fc.nat(6),
      nextHop: fc.constantFrom('192.0.2.9', '2001:db8::9'),
      attributes,
    }),
  );

function encode({ family, addPath, peer, routes, withdrawals, nextHop, attributes }) {
  return [
    bmp.initiation({ sysName: 'edge1', sysDescr: 'test' }),
    bmp.peerUp(peer, { families: [family], addPath: addPath ? [family] : [], tableName: 'global' }),
    bmp.routeMonitoring(peer, {
      family,
      withdraw: routes.slice(0, withdrawals),
      announce: routes.slice(withdrawals),
      nextHop,
      ...attributes,
    }),
    bmp.statistics(peer, [{ type: 9, family, value: 1 }]),
    bmp.routeMirroring(peer, bmp.keepalive()),
    bmp.peerDown(peer, 3, bmp.notification(6, 2, 'bye')),
  ];
}

describe('encoded sessions', () => {
  it('come back as they went in', () => {
    const comesBack = (spec, chunkBytes) => {
      const words = Object.entries(spec.attributes).map(([name, value]) => [
        name,
        Array.isArray(value) ? value.join(' ') : value,
      ]);
      const announced = {
        kind: 'announce',
        nextHop: spec.nextHop,
        attributes: { ...Object.fromEntries(words), malformed: null, otherAttributes: null },
      };
      expect(routesOf(translate(encode(spec), { chunkBytes }).records)).toMatchObject(
        spec.routes.map(({ prefix, pathId = null, rd, labels = [] }, index) => ({
          rib: spec.peer.rib,
          family: familyName(spec.family),
          prefix,
          pathId,
          rd: rd ? `0:${rd}` : null,
          ...(index < spec.withdrawals ? { kind: 'withdraw', labels: [] } : { ...announced, labels }),
        })),
      );
    };
    fc.assert(fc.property(session, fc.integer({ min: 1, max: 500 }), comesBack), { seed: 7854, numRuns: 600 });
  });

  it('give the same attribute bytes whatever the AS width', () => {
    const blockOf = (spec, twoByteAs) => {
      const message = bmp.routeMonitoring(
        { address: '192.0.2.9', asn: 1, twoByteAs },
        { announce: ['10.0.0.0/8'], ...spec },
      );
      return routesOf(translate(message).records)[0].block;
    };
    const same = (spec) => void expect(blockOf(spec, true)).toEqual(blockOf(spec, false));
    fc.assert(fc.property(attributes, same), { seed: 6793, numRuns: 300 });
  });

  it('survive damage to any message: batches stay readable and the next message counts', () => {
    const last = bmp.routeMonitoring({ address: '198.51.100.1', asn: 1 }, { announce: ['203.0.113.0/24'] });
    const damage = fc.record({
      message: fc.constantFrom(0, 1, 2, 2, 2, 3, 4, 5),
      at: fc.nat(),
      octet: fc.oneof(fc.nat(255), fc.nat(6)),
      cut: fc.nat(5),
    });
    const survives = (spec, damages, version) => {
      const messages = encode(spec);
      for (const { message, at, octet, cut } of damages) {
        const bytes = messages[message];
        const offset = 6 + (at % Math.max(1, bytes.length - 6));
        bytes[offset] = octet;
        messages[message] = bmp
          .bmpMessage(bytes[5], bytes.subarray(6, cut === 0 ? offset : undefined))
          .fill(version, 0, 1);
      }
      const { records, ending } = translate([bmp.initiation({}), ...messages, last]);
      expect(ending).toBeUndefined();
      expect(routesOf(records).at(-1).prefix).toBe('203.0.113.0/24');
    };
    fc.assert(fc.property(session, some(damage, 6), fc.constantFrom(3, 4), survives), { seed: 7606, numRuns: 1000 });
  });
});
