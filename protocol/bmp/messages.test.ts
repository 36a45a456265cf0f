import { describe, expect, it } from 'vitest';
import { decodeOpen } from '../bgp/open.js';
import { bgpMessage, hex, join } from '../encode/index.js';
import { peerKey, readPeer } from './peer-header.js';
import { decodePeerDown, decodeRouteMirroring } from './peer-messages.js';
import { decodeInitiation, decodeTermination } from './router-messages.js';
import { decodeStatistics } from './statistics.js';

describe('OPEN', () => {
  const FIXED = '04 5ba0 005a c0000201';
  const CAPABILITIES = '01 04 00020001  41 04 fa56ea00  45 04 00010103  09 01 03  06 00  ee 01 ab';

  it.each([
    ['ordinary parameters', `1c 02 1a ${CAPABILITIES}`],
    ['extended parameters (RFC 9072)', `ff ff 001d 02 001a ${CAPABILITIES}`],
  ])('reads %s', (_, parameters) => {
    expect(decodeOpen(bgpMessage(1, hex(FIXED + parameters)))).toEqual({
      as: 4200000000,
      holdTime: 90,
      bgpId: '192.0.2.1',
      capabilities: {
        words: [
          'multiprotocol ipv6-unicast',
          'four-octet-as 4200000000',
          'add-path ipv4-unicast send-receive',
          'role customer',
          'extended-message',
          'capability-238 ab',
        ],
        families: new Set([0x201]),
        addPath: new Map([[0x101, 3]]),
        fourOctetAs: 4200000000,
        role: 'customer',
      },
    });
  });

  it.each(['', '05 02 02', '04 02 03 4104', '04 02 02 4104'])('is null with the parameters "%s"', (parameters) => {
    expect(decodeOpen(bgpMessage(1, hex(FIXED + parameters)))).toBeNull();
  });
});

describe('Peer Down', () => {
  it.each([
    ['0400', 'Hold timer expired'],
    ['0202 fbf4', 'OPEN message error: bad peer AS: data fbf4'],
    ['0602 03 627965', 'Cease: administrative shutdown: "bye"'],
    ['0604 03 61ff62', 'Cease: administrative reset: "a\ufffdb"'],
    ['0602 09 61', 'Cease: administrative shutdown: data 0961'],
    ['0601 000201 000003e8', 'Cease: maximum number of prefixes reached: ipv6-unicast limit 1000'],
    ['0609 0602 01 78', 'Cease: hard reset: Cease: administrative shutdown: "x"'],
    ['6307', 'Error code 99: subcode 7'],
  ])('spells the NOTIFICATION %s', (wire, text) => {
    const [errorCode, errorSubcode] = hex(wire);
    expect(decodePeerDown(join(hex('03'), bgpMessage(3, hex(wire)), hex('0003 0001 78')))).toEqual({
      reasonCode: 3,
      errorCode,
      errorSubcode,
      reason: `closed by the peer with a NOTIFICATION: ${text}`,
    });
  });

  it.each([
    ['', 'no reason given'],
    ['01', 'closed by the router with a NOTIFICATION'],
    ['02 0012', 'closed by the router without a NOTIFICATION: TCP connection failed'],
    ['06 0003 0003 726564', 'closed by the router: table red'],
    ['63', 'reason 99'],
  ])('spells "%s"', (wire, reason) => {
    expect(decodePeerDown(hex(wire))).toMatchObject({ errorCode: null, reason });
  });
});

describe('statistics', () => {
  const REPORT =
    '00000005 0000 0004 00000007  0007 0008 ffffffffffffffff  0009 000b 000201 0000000000000005  fffb 0004 00000001  fffc 0002 abcd';
  const blank = { name: null, family: null, value: null, raw: null };

  it.each([
    [3, REPORT],
    [4, REPORT],
    [4, `0001 0035 ${REPORT}`],
  ])('reads counters, gauges and unknown types in version %i', (version, wire) => {
    expect(decodeStatistics(hex(wire), version)).toEqual({
      whole: true,
      value: [
        { ...blank, type: 0, name: 'rejected-prefixes', value: '7' },
        { ...blank, type: 7, name: 'adj-in-routes', value: '18446744073709551615' },
        { ...blank, type: 9, name: 'adj-in-routes-by-family', family: 0x201, value: '5' },
        { ...blank, type: 65531, value: '1' },
        { ...blank, type: 65532, raw: 'abcd' },
      ],
    });
  });

  it('keeps the counters before one that is cut short', () => {
    expect(decodeStatistics(hex('00000002 0000 0004 00000007 0001 0004 00'), 3)).toMatchObject({
      whole: false,
      value: [{ value: '7' }],
    });
  });
});

describe('the per-peer header', () => {
  const header = (typeAndFlags, address) =>
    hex(`${typeAndFlags} 0000000000000000 ${address.padStart(32, '0')} 0000fbf4 c0000201`);

  it.each([
    ['0000', 'c0000209', '192.0.2.9'],
    ['0080', 'c0000209', '192.0.2.9'],
    ['0000', 'ffffc0000209', '192.0.2.9'],
    ['0080', '01', '::1'],
    ['0000', '20010db8000000000000000000000001', '2001:db8::1'],
    ['0380', 'c0000209', '0.0.0.0'],
  ])('with type and flags %s reads %s as %s', (typeAndFlags, address, text) => {
    expect(readPeer(header(typeAndFlags, address), 0).address).toBe(text);
  });

  it('keys a peer by type and address, never by flags', () => {
    const key = (typeAndFlags, address) => peerKey(header(typeAndFlags, address), 0);
    expect(key('00f0', 'c0000209')).toBe(key('0000', 'c0000209'));
    expect(new Set([key('0000', 'c0000209'), key('0100', 'c0000209'), key('0000', 'c000020a')]).size).toBe(3);
  });
});

describe('other messages', () => {
  it('reads an Initiation', () => {
    const value = { name: 'r1', description: 'os', information: ['hi', '99=ab'] };
    expect(decodeInitiation(hex('0001 0002 6f73 0002 0003 723100 0000 0002 6869 0063 0001 ab'))).toEqual({
      whole: true,
      value,
    });
  });

  it('reads a Termination', () => {
    expect(decodeTermination(hex('0000 0003 627965 0001 0002 0002'))).toBe('out of resources: bye');
  });

  it('reads Route Mirroring', () => {
    expect(decodeRouteMirroring(hex('0001 0002 0001 0001 0002 0000 0000 0001 ff')).value).toEqual([
      'messages-lost',
      'errored-pdu',
      'bgp-message',
    ]);
  });
});
