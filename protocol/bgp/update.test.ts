import { describe, expect, it } from 'vitest';
import { EMPTY, hex, rawUpdate } from '../encode/index.js';
import { UpdateDecoder } from './update.js';

const decoder = new UpdateDecoder();
const newTable = (negotiatedPathIds = false) => ({ negotiatedPathIds, provenPathIds: null, narrowAs: false });

function decode({ withdrawn = '', attributes = '', nlri = '', table = newTable(), narrow = false }) {
  const message = rawUpdate(hex(withdrawn), hex(attributes), hex(nlri));
  decoder.decode(message, 0, message.length, { table: () => table }, narrow);
  return decoder;
}

const listOf = (field) => field.list.subarray(0, field.length);
const bytesOf = (block) => block.bytes.subarray(0, block.length);
const withLength = (type, value) => `80 ${type} ${hex(value).length.toString(16).padStart(2, '0')} ${value}`;
const reach = (family, nlri) => withLength('0e', `${family} 04 c0000201 00 ${nlri}`);
const unreach = (family, nlri) => withLength('0f', `${family} ${nlri}`);
const fault = (code) => expect.objectContaining({ code });
const RD = '0000fbf500000001';

describe('routes', () => {
  it.each([
    ['the default route', '000101', '00', '00 00 00'],
    ['junk in the padding', '000101', '19 c00002ff', '19 c0000280 00 00'],
    ['multicast', '000202', '20 20010db8', '20 20010db8 00 00'],
    ['one label', '000104', '30 000641 c00002', '18 c00002 00 03 000641'],
    ['two labels', '000104', '48 000640 000c81 c00002', '18 c00002 00 06 000640000c81'],
    ['a label without the bottom bit', '000104', '30 000640 c00002', '18 c00002 00 03 000640'],
    ['a VPN route', '000180', `70 000641 ${RD} c00002`, `18 c00002 08 ${RD} 03 000641`],
    [
      'a VPN label without the bottom bit, before an odd RD octet',
      '000180',
      `70 000640 ${RD} c00002`,
      `18 c00002 08 ${RD} 03 000640`,
    ],
    [
      'a VPN route with two labels',
      '000280',
      `90 000100 000111 ${RD} 20010db8`,
      `20 20010db8 08 ${RD} 06 000100000111`,
    ],
  ])('reads %s', (_, family, nlri, list) => {
    expect(listOf(decode({ attributes: reach(family, nlri) }).reach)).toEqual(hex(list));
  });

  it.each([
    ['the placeholder of RFC 8277', '30 800000'],
    ['zeroes', '30 000000'],
    ['the announced label', '30 000641'],
    ['the announced stack', '48 000640 000c81'],
  ])('withdraws with %s', (_, labels) => {
    expect(listOf(decode({ attributes: unreach('000104', `${labels} c00003`) }).unreach)).toEqual(
      hex('18 c00003 00 00'),
    );
  });

  it('only announces a prefix that is withdrawn too, in whichever field', () => {
    const update = decode({ withdrawn: '08 0a 08 0b 08 0c', attributes: reach('000101', '08 0c'), nlri: '08 0a' });
    expect([listOf(update.withdrawn), update.withdrawn.count]).toEqual([hex('08 0b 00 00'), 1]);
  });

  it('withdraws one path of a prefix while announcing another', () => {
    const update = decode({ withdrawn: '00000001 08 0a', nlri: '00000002 08 0a', table: newTable(true) });
    expect(listOf(update.withdrawn)).toEqual(hex('08 0a 04 00000001 00'));
  });

  it.each([
    ['a /33, which would pass for a path ID and a /1', { nlri: '21 c000020100' }, 'prefix-too-long'],
    ['a prefix cut short', { nlri: '18 c000' }, 'truncated'],
    ['an attribute that overruns', { attributes: '40 01 05 00', nlri: '08 0a' }, 'attribute-overrun'],
    ['two MP_REACH_NLRI', { attributes: reach('000101', '08 0a').repeat(2) }, 'repeated-multiprotocol'],
    ['a next hop that overruns', { attributes: '80 0e 05 000201 10 00' }, 'truncated'],
    ['a VPN route with no room for its RD', { attributes: reach('000180', '20 000641 0a') }, 'bad-label-stack'],
  ])('refuses %s', (_, parts, code) => {
    expect(() => decode(parts)).toThrow(fault(code));
  });

  it.each([
    ['an empty UPDATE', {}, 0x101],
    ['an empty MP_UNREACH_NLRI', { attributes: '90 0f 0003 000280' }, 0x280],
    ['the same beside another attribute', { attributes: '40 01 01 00 80 0f 03 000201' }, null],
    ['attributes without routes', { attributes: '40 01 01 00' }, null],
    ['a withdrawn default route', { withdrawn: '00' }, null],
  ])('tells End-of-RIB for %s', (_, parts, family) => {
    expect(decode(parts).endOfRib).toBe(family);
  });
});

describe('path IDs', () => {
  const PLAIN = '18 0a0000 00 00';
  const WITH_ID = '18 0a0000 04 00000001 00';

  it.each([
    ['as negotiated', true, '00000001 18 0a0000', WITH_ID],
    ['of any size, if negotiated', true, 'ffffffff 18 0a0000', '18 0a0000 04 ffffffff 00'],
    ['negotiated but left out', true, '18 0a0000', PLAIN],
    ['not negotiated but sent, which also reads as five prefixes', false, '00000001 18 0a0000', WITH_ID],
    ['unknown and sent', null, '00000001 18 0a0000', WITH_ID],
    [
      'unknown and left out, with two prefixes that would pass for one path',
      null,
      '18 0a0000 18 0a0001',
      `${PLAIN} 18 0a0001 00 00`,
    ],
  ])('%s', (_, negotiated, nlri, list) => {
    expect(listOf(decode({ nlri, table: newTable(negotiated) }).announced)).toEqual(hex(list));
  });

  it.each([
    ['a middling path ID or three prefixes', '000f4240 18 0a0000'],
    ['a large path ID or prefixes with junk padding', '0a000001 18 0a0000'],
  ])('does not guess between %s', (_, nlri) => {
    expect(() => decode({ nlri, table: newTable(null) })).toThrow(fault('ambiguous-path-ids'));
  });

  it.each([
    ['2001::/32, not ::/0', '20 20010000', '20 20010000 00 00'],
    ['2a00:1410:2001::/48, not 2001::/16', '30 2a0014102001', '30 2a0014102001 00 00'],
    ['::/0 with a small path ID', '00000001 00', '00 04 00000001 00'],
    ['::/0 with a large path ID that is no global prefix', '200a0000 00', '00 04 200a0000 00'],
  ])('are negotiated, and the first IPv6 route is %s', (_, nlri, list) => {
    expect(listOf(decode({ attributes: reach('000201', nlri), table: newTable(true) }).reach)).toEqual(hex(list));
  });

  it('keeps to a proven reading where both fit', () => {
    const table = newTable(true);
    decode({ nlri: '18 0a0000', table });
    expect(listOf(decode({ nlri: '20 0a000000', table }).announced)).toEqual(hex('20 0a000000 00 00'));
  });

  it.each([
    [true, '00000001 18 0a0000', '18 0a0000', 'truncated'],
    [false, '18 0a0000', '00000001 18 0a0000', 'ambiguous-path-ids'],
  ])('refuses the other reading once one is proven (negotiated: %s)', (negotiated, first, second, code) => {
    const table = newTable(negotiated);
    decode({ nlri: first, table });
    expect(() => decode({ nlri: second, table })).toThrow(fault(code));
  });
});

describe('the canonical block', () => {
  it.each([
    [
      'orders attributes and keeps repeats in order',
      false,
      'c0 63 01 02 40 01 01 00 c0 63 01 01',
      '40 01 01 00 c0 63 01 02 c0 63 01 01',
    ],
    ['drops a needless extended length and unused flags', false, '5f 01 0001 00', '40 01 01 00'],
    ['widens a two-octet path', true, '40 02 06 0202 fbf4 fbf5', '40 02 0a 0202 0000fbf4 0000fbf5'],
    ['widens it with the A flag clear', false, '40 02 04 0201 fbf4', '40 02 06 0201 0000fbf4'],
    [
      'leaves a four-octet path with the A flag set',
      true,
      '40 02 0a 0202 0000fbf4 02010001',
      '40 02 0a 0202 0000fbf4 02010001',
    ],
    [
      'lets the A flag break a tie',
      true,
      '40 02 0a 0202 0001 0002 0101 0003',
      '40 02 10 0202 00000001 00000002 0101 00000003',
    ],
    ['does not read a path cut short as one with AS 0', false, '40 02 06 0202 0000fbf4', '40 02 06 0202 0000fbf4'],
    [
      'merges AS4_PATH',
      true,
      '40 02 08 0203 0001 5ba0 0003 c0 11 0a 0202 fa56ea00 00000003',
      '40 02 0e 0203 00000001 fa56ea00 00000003',
    ],
    [
      'keeps a leading confederation segment',
      true,
      '40 02 08 0301 0009 0201 5ba0 c0 11 06 0201 fa56ea00',
      '40 02 0c 0301 00000009 0201 fa56ea00',
    ],
    [
      'keeps a longer AS4_PATH as bytes',
      true,
      '40 02 04 0201 5ba0 c0 11 0a 0202 00000001 00000002',
      '40 02 06 0201 00005ba0 c0 11 0a 0202 00000001 00000002',
    ],
    [
      'keeps AS4_PATH as bytes beside a four-octet path',
      false,
      '40 02 06 0201 00000001 c0 11 06 0201 00000002',
      '40 02 06 0201 00000001 c0 11 06 0201 00000002',
    ],
    ['merges AS4_AGGREGATOR', true, 'c0 07 06 5ba0 c0000201 c0 12 08 fa56ea00 c0000201', 'c0 07 08 fa56ea00 c0000201'],
    [
      'merges nothing after an old speaker aggregated',
      true,
      '40 02 04 0201 5ba0 c0 07 06 0001 c0000201 c0 11 06 0201 fa56ea00 c0 12 08 fa56ea00 c0000202',
      '40 02 06 0201 00005ba0 c0 07 08 00000001 c0000201 c0 11 06 0201 fa56ea00 c0 12 08 fa56ea00 c0000202',
    ],
  ])('%s', (_, narrow, attributes, block) => {
    expect(bytesOf(decode({ attributes, nlri: '08 0a', narrow }).announcedBlock)).toEqual(hex(block));
  });

  it('gives each field of routes its own next hop', () => {
    const update = decode({
      attributes: `${unreach('000201', '00')} ${reach('000102', '08 0b')} 40 03 04 0a000001`,
      nlri: '08 0a',
    });
    expect(bytesOf(update.announcedBlock)).toEqual(hex('40 03 04 0a000001'));
    expect(bytesOf(update.reachBlock)).toEqual(hex('80 0e 05 04 c0000201'));
  });

  it('is empty for routes without attributes', () => {
    expect(bytesOf(decode({ nlri: '08 0a' }).announcedBlock)).toEqual(EMPTY);
  });
});
