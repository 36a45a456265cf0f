import { expect, it } from 'vitest';
import { BGPDUMP, bgpdump } from '../../test/harness/bgpdump.js';
import { describeNeeding } from '../../test/harness/suites.js';
import { parsePrefix } from '../address.js';
import { familyOf, IPV4_UNICAST, IPV6_UNICAST } from '../bgp/family.js';
import { hex } from '../encode/bytes.js';
import { nlriOf, pathIdOf } from './stored-route.js';
import { TableDumpWriter } from './table-dump.js';
import { stateChangeRecord, updateRecord } from './write-updates.js';

const TIME = 1_700_000_000_250_000;
const ORIGIN_AND_PATH = '40 01 01 00  40 02 0a 02 02 0000fbf5 fa56ea00';
const V4 = hex(`${ORIGIN_AND_PATH} 40 03 04 c0000201`);
const V6 = hex(`${ORIGIN_AND_PATH} 80 0e 11 10 20010db8000000000000000000000001`);
const PEERS = [
  { address: '192.0.2.1', asn: 64501, bgpId: '192.0.2.1' },
  { address: '2001:db8::1', asn: 4_200_000_000, bgpId: null },
];

function route(prefix, path = '', peer = 0) {
  const [family, wire] = prefix.includes(':') ? [IPV6_UNICAST, V6] : [IPV4_UNICAST, V4];
  return { prefix: parsePrefix(prefix), path: hex(path), labels: null, family, wire, peer, since: TIME - 60e6 };
}

it('writes a VPN route with a path ID as RIB_GENERIC_ADDPATH (RFC 8050 §4.2)', () => {
  const writer = new TableDumpWriter(TIME);
  const vpn = { family: familyOf(1, 128), labels: hex('000641'), wire: hex('40 01 01 00') };
  writer.add({ ...route('10.1.0.0/16', '0000fbf400000007 00000009'), ...vpn });
  expect(writer.finish()).toEqual(
    hex(`6553f100 000d 000c 00000027  00000000 0001 80  00000009 68 000641 0000fbf400000007 0a01
      0001  0000 6553f0c4 0004 40010100`),
  );
});

describeNeeding([BGPDUMP], 'MRT as bgpdump reads it', () => {
  const fields = (bytes, count) => bgpdump(bytes).map((line) => line.split('|', count).join('|'));

  it('dumps views, with and without path IDs', () => {
    const writer = new TableDumpWriter(TIME);
    writer.beginView('one', PEERS);
    writer.add(route('0.0.0.0/0'));
    writer.add(route('0.0.0.0/0', '', 1));
    writer.add(route('198.51.100.128/25', '00000000'));
    writer.add(route('198.51.100.128/25', '00000007'));
    writer.beginView('two', PEERS.toReversed());
    writer.add(route('2001:db8:1::/48'));
    expect(fields(writer.finish(), 9)).toEqual([
      'TABLE_DUMP2|1700000000|B|192.0.2.1|64501|0.0.0.0/0|64501 4200000000|IGP|192.0.2.1',
      'TABLE_DUMP2|1700000000|B|2001:db8::1|4200000000|0.0.0.0/0|64501 4200000000|IGP|192.0.2.1',
      'TABLE_DUMP2_AP|1700000000|B|192.0.2.1|64501|198.51.100.128/25|0|64501 4200000000|IGP',
      'TABLE_DUMP2_AP|1700000000|B|192.0.2.1|64501|198.51.100.128/25|7|64501 4200000000|IGP',
      'TABLE_DUMP2|1700000000|B|2001:db8::1|4200000000|2001:db8:1::/48|64501 4200000000|IGP|2001:db8::1',
    ]);
  });

  it('writes announcements, withdrawals and state changes', () => {
    const change = (stored, wire = stored.wire) => {
      const { family } = stored;
      return updateRecord(TIME, PEERS[0], { family, wire, pathId: pathIdOf(stored), nlri: nlriOf(family, stored) });
    };
    const records = [
      change(route('198.51.100.0/24')),
      change(route('2001:db8:1::/48')),
      change(route('198.51.100.0/24', '00000007'), null),
      change(route('2001:db8:1::/48'), null),
      stateChangeRecord(TIME, PEERS[1], 'down'),
    ];
    expect(fields(Buffer.concat(records), 9)).toEqual([
      'BGP4MP_ET|1700000000.250000|A|192.0.2.1|64501|198.51.100.0/24|64501 4200000000|IGP|192.0.2.1',
      'BGP4MP_ET|1700000000.250000|A|192.0.2.1|64501|2001:db8:1::/48|64501 4200000000|IGP|2001:db8::1',
      'BGP4MP_ET_AP|1700000000.250000|W|192.0.2.1|64501|198.51.100.0/24|7',
      'BGP4MP_ET|1700000000.250000|W|192.0.2.1|64501|2001:db8:1::/48',
      'BGP4MP_ET|1700000000.250000|STATE|2001:db8::1|4200000000|6|1',
    ]);
  });
});
