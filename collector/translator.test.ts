import { describe, expect, it } from 'vitest';
import { IPV4_UNICAST, IPV6_UNICAST } from '../protocol/bgp/family.js';
import * as bmp from '../protocol/encode/index.js';
import { hex, join, u16 } from '../protocol/encode/index.js';
import { routesOf, translate } from '../test/collector/translate.js';
import { MAX_BATCH_BYTES } from '../transport/batch/format.js';
import { readBatchHeader } from '../transport/batch/reader.js';
import { RecordClock } from './clock.js';

const peer = { address: '192.0.2.9', asn: 64501 };
const hello = bmp.initiation({ sysName: 'edge1' });
const announce = (...prefixes) =>
  bmp.update({ announce: prefixes, origin: 'igp', asPath: [64501], nextHop: '192.0.2.9' });
const monitor = (...parts) => bmp.routeMonitoring(peer, join(...parts));
const kindsOf = ({ records }) => records.map(({ kind }) => kind);
const eventsOf = ({ records }, kind) => records.filter((record) => record.kind === kind);
const prefixesOf = ({ records }) => routesOf(records).map(({ prefix }) => prefix);

describe('identity', () => {
  const keyOf = (stream, identity = 'address-and-name') => translate(stream, { identity }).connection.routerKey;

  it('is fixed by the first valid message', () => {
    expect(keyOf([hello, bmp.initiation({ sysName: 'renamed' })])).toBe('192.0.2.1/edge1');
    expect(keyOf([bmp.bmpMessage(100), hello])).toBe('192.0.2.1/edge1');
    expect(keyOf([bmp.peerUp(peer), hello])).toBe('192.0.2.1');
  });

  it('can be the name alone, which never collides with an address', () => {
    expect(keyOf([bmp.initiation({ sysName: '192.0.2.1' })], 'name')).toBe('/192.0.2.1');
  });

  it.each(['', ' ', '\0'])('is the address for the sysName %j', (sysName) => {
    expect(keyOf([bmp.initiation({ sysName })], 'name')).toBe('192.0.2.1');
  });

  it.each([
    ['an HTTP request', Buffer.from('GET / HTTP/1.1\r\n\r\n')],
    ['a TLS hello', hex('16 0301 0200 01')],
    ['a header without a body', hex('03 00000006 00')],
    ['an Initiation of noise', hex('03 0000000a 04 ffffffff')],
  ])('is never given to %s', (_, bytes) => {
    expect(translate(bytes)).toMatchObject({ batches: [], ending: { code: 'not-bmp' } });
  });
});

describe('peers', () => {
  // Two prefixes, or one path with a large ID: only the negotiated state can tell.
  const twoWays = bmp.rawUpdate(bmp.EMPTY, bmp.EMPTY, hex('18 0a0000 18 0a0001'));
  const hasPathIds = (rib, ...before) =>
    routesOf(translate([...before, bmp.routeMonitoring({ ...peer, rib }, twoWays)]).records).length === 1;
  const offer = (mode) => ({ addPath: [{ family: IPV4_UNICAST, mode }] });

  it.each([
    ['receive', 'send', true, false],
    ['send', 'receive', false, true],
    ['both', 'both', true, true],
    ['receive', 'receive', false, false],
  ])(
    'a router that offers %s and a peer that offers %s use path IDs inbound: %s, outbound: %s',
    (ours, theirs, inbound, outbound) => {
      const up = bmp.peerUp(peer, { sent: offer(ours), received: offer(theirs) });
      expect([hasPathIds('adj-in-post', up), hasPathIds('adj-out-pre', up)]).toEqual([inbound, outbound]);
    },
  );

  it('adds up the capabilities of Peer Ups until a Peer Down', () => {
    const [first, second] = [IPV4_UNICAST, IPV6_UNICAST].map((family) =>
      bmp.peerUp(peer, { families: [family], addPath: [family] }),
    );
    expect(hasPathIds('adj-in-pre', first, second)).toBe(true);
    expect(hasPathIds('adj-in-pre', first, bmp.peerDown(peer), second)).toBe(false);
    expect(eventsOf(translate([first, second]), 'peer-up')[1].sentOpen.capabilities).toEqual(
      expect.arrayContaining(['multiprotocol ipv4-unicast', 'multiprotocol ipv6-unicast']),
    );
  });

  it('reports a Peer Up whose OPENs cannot be read', () => {
    const result = translate([bmp.bmpMessage(3, bmp.peerHeader(peer), Buffer.alloc(30))]);
    expect(result.records[0]).toMatchObject({
      kind: 'peer-up',
      sentOpen: null,
      receivedOpen: null,
      localAddress: null,
    });
    expect(result.tally.skipped.get('malformed-message')).toBe(1);
  });

  it('follows a change of BGP ID, and keeps the router time apart', () => {
    const stream = ['0.0.0.0', '10.0.0.1'].map((bgpId) =>
      bmp.routeMonitoring({ ...peer, bgpId, time: 5_000_001 }, announce('10.0.0.0/8')),
    );
    expect(eventsOf(translate(stream, { maxPeers: 1 }), 'announce')).toMatchObject([
      { peer: { bgpId: '0.0.0.0' }, routerTime: 5_000_001 },
      { peer: { bgpId: '10.0.0.1' } },
    ]);
  });

  it('keeps thousands of interleaved peers apart', () => {
    const addresses = Array.from({ length: 3000 }, (_, index) => `10.0.${index >> 8}.${index & 255}`);
    const round = addresses.map((address) => bmp.routeMonitoring({ address, asn: 1 }, announce('10.0.0.0/8')));
    const records = eventsOf(translate([...round, ...round], { maxPeers: 3000 }), 'announce');
    expect(records.map((record) => record.peer.address)).toEqual([...addresses, ...addresses]);
  });

  it('makes room at a Peer Down, and ends at one peer too many', () => {
    const [a, b, c] = [1, 2, 3].map((host) => ({ address: `10.0.0.${host}`, asn: 1 }));
    const result = translate([bmp.peerUp(a), bmp.peerDown(a), bmp.peerUp(b), bmp.peerUp(c), bmp.peerDown(b)], {
      maxPeers: 1,
    });
    expect(kindsOf(result)).toEqual(['peer-up', 'peer-down', 'peer-up', 'close']);
    expect(result.ending.code).toBe('too-many-peers');
  });
});

describe('route monitoring', () => {
  const halfBad = bmp.rawUpdate(hex('08 0b'), bmp.EMPTY, hex('08 0c 21 c000020100'));

  it('takes nothing from a bad UPDATE, and goes on', () => {
    const result = translate([hello, monitor(halfBad), monitor(announce('10.0.0.0/8'))]);
    expect(prefixesOf(result)).toEqual(['10.0.0.0/8']);
    expect(eventsOf(result, 'undecodable')).toMatchObject([
      {
        peer: { address: peer.address },
        rib: 'adj-in-pre',
        family: IPV4_UNICAST,
        reason: 'prefix-too-long',
        sample: monitor(halfBad).toString('hex'),
      },
    ]);
    expect(result.warnings).toEqual([['prefix-too-long', expect.stringContaining(peer.address), hello.length]]);
  });

  it('samples only its own message, and only the first ten of a reason', () => {
    const samples = eventsOf(translate(Array(12).fill(monitor(halfBad))), 'undecodable').map(({ sample }) => sample);
    expect(samples).toEqual([...Array(10).fill(monitor(halfBad).toString('hex')), null, null]);
  });

  it.each([
    [
      'two families',
      monitor(bmp.rawUpdate(bmp.EMPTY, hex('80 0f 04 000201 00'), hex('21'))),
      { rib: 'adj-in-pre', family: null },
    ],
    ['a bad marker', monitor(Buffer.alloc(23)), { reason: 'bad-marker', family: null }],
    ['an UPDATE cut short', monitor(announce('10.0.0.0/8').subarray(0, -1)), { reason: 'bad-length', family: null }],
    ['a short per-peer header', bmp.bmpMessage(0, Buffer.alloc(41)), { peer: null, rib: null, family: null }],
    ['a short Peer Down', bmp.bmpMessage(2, Buffer.alloc(41)), { peer: null }],
    ['a prefix after the UPDATE', monitor(announce('10.0.0.0/8'), hex('18 0b0001')), { reason: 'trailing-bytes' }],
  ])('widens the doubt for %s', (_, message, doubt) => {
    expect(eventsOf(translate([hello, message]), 'undecodable')).toMatchObject([doubt]);
  });

  it('reads a second UPDATE in one message, and passes over TLVs', () => {
    const result = translate([
      monitor(announce('10.0.0.0/8'), announce('11.0.0.0/8'), bmp.tlv(60002, hex('0000000a'))),
    ]);
    expect(kindsOf(result)).toEqual(['announce', 'announce', 'close']);
    expect(result.tally.skipped.get('unknown-tlv')).toBe(1);
  });

  it('counts families of unknown layout and sends nothing of them', () => {
    const unknown = bmp.rawUpdate(bmp.EMPTY, hex('80 0f 05 0019c8 ffff'), bmp.EMPTY);
    const result = translate([
      monitor(unknown),
      monitor(bmp.endOfRib(0x19c8)),
      monitor(bmp.keepalive()),
      monitor(bmp.endOfRib(IPV6_UNICAST)),
    ]);
    expect(result.records).toMatchObject([{ kind: 'end-of-rib', family: IPV6_UNICAST }, { kind: 'close' }]);
    expect([...result.tally.otherFamilies]).toEqual([[0x19c8, 1]]);
    expect(Object.fromEntries(result.tally.skipped)).toEqual({ 'other-family-end-of-rib': 1, 'not-an-update': 1 });
  });
});

const indexed = (type, index, value) => join(u16(type), u16(value.length), u16(index), value);
const version4 = (...tlvs) => join(hex('04'), monitor(...tlvs).subarray(1));

describe('version 4', () => {
  const four = announce('1.0.0.0/8', '2.0.0.0/8', '3.0.0.0/8', '4.0.0.0/8');
  const statusesOf = ({ records }) =>
    Object.fromEntries(routesOf(records).map((route) => [route.prefix[0], [route.pathStatus, route.pathStatusReason]]));

  it('gives each route the status of its index, else of its group, else of all', () => {
    const result = translate([
      version4(
        indexed(5, 3, hex('00000001 0007')),
        indexed(5, 0x8001, hex('00000002')),
        indexed(4, 0, four),
        indexed(2, 0x8001, hex('0001 0003 0004')),
        indexed(5, 0, hex('00000004')),
      ),
    ]);
    expect(statusesOf(result)).toEqual({ 1: [2, null], 2: [4, null], 3: [1, 7], 4: [2, null] });
    expect(eventsOf(result, 'announce')).toHaveLength(3);
  });

  it('leaves out a status whose index could mean two routes', () => {
    const mixed = bmp.update({ withdraw: ['9.0.0.0/8'], announce: ['1.0.0.0/8'] });
    const result = translate([version4(indexed(4, 0, mixed), indexed(5, 1, hex('00000002')))]);
    expect(statusesOf(result)[1]).toEqual([null, null]);
    expect(result.tally.skipped.get('path-status')).toBe(1);
  });

  it('takes ADD-PATH from the stateless parsing TLV', () => {
    const update = announce({ prefix: '10.0.0.0/8', pathId: 0xffffffff });
    expect(
      routesOf(translate([version4(indexed(1, 0, hex('45 04 00010101')), indexed(4, 0, update))]).records),
    ).toMatchObject([{ pathId: 0xffffffff }]);
  });

  it('finds the UPDATE under the numbering of another draft, and then trusts no other TLV', () => {
    const result = translate([version4(indexed(5, 0, Buffer.from('blue')), indexed(7, 0, announce('1.0.0.0/8')))]);
    expect(statusesOf(result)).toEqual({ 1: [null, null] });
  });

  it('doubts a message without an UPDATE', () => {
    expect(translate([version4(indexed(3, 0, Buffer.from('blue')))]).records[0].reason).toBe('missing-update');
  });
});

describe('batches', () => {
  it('stay under the limit, in sequence and in time order, whatever the messages', () => {
    const controls = Buffer.alloc(60_000, 1);
    const names = Array.from({ length: 250 }, (_, index) => ({
      code: 73,
      value: Buffer.alloc(250, 1)
        .fill(index % 30, 100)
        .fill(index >> 4, 200),
    }));
    const open = bmp.open({ asn: 1, bgpId: '10.0.0.1', extraCapabilities: names });
    const heavy = bmp.rawUpdate(bmp.EMPTY, bmp.encodeAttribute({ type: 99, value: controls }), Buffer.alloc(2000, 8));
    const stream = [
      bmp.bmpMessage(4, ...Array.from({ length: 16 }, (_, index) => bmp.tlv(index % 3, controls))),
      bmp.peerUp(peer, { sent: open, received: open, strings: Array(14).fill(controls.toString()) }),
      bmp.statistics(peer, Array(3000).fill({ type: 999, value: Buffer.alloc(300) })),
      monitor(bmp.rawUpdate(bmp.EMPTY, bmp.EMPTY, Buffer.alloc(65_512, 0).fill(8, 65_510))),
      monitor(Buffer.alloc(1_000_000)),
      version4(
        indexed(4, 0, heavy),
        ...Array.from({ length: 1000 }, (_, index) => indexed(5, index + 1, bmp.u32(index))),
      ),
    ];
    const { batches, records, ending } = translate([...stream, ...stream, ...stream]);
    expect(ending).toBeUndefined();
    expect(records).toHaveLength(3 * stream.length + 1);
    expect(Math.max(...batches.map(({ length }) => length))).toBeLessThanOrEqual(MAX_BATCH_BYTES);
    expect(batches.map((batch) => readBatchHeader(batch).sequence)).toEqual(batches.map((_, index) => index + 1));
    expect(records.filter((record, index) => index > 0 && record.time <= records[index - 1].time)).toEqual([]);
  });

  it('get rising times from a clock that steps back', () => {
    const wall = [1000, 1000, 5, 2000];
    const clock = new RecordClock(() => wall.shift());
    expect([clock.next(), clock.next(), clock.next(), clock.next()]).toEqual([1000, 1001, 1002, 2000]);
  });
});
