import { expect, it } from 'vitest';
import { readAsNumber, readCommunity, readPrefix, readRd } from './typed-input.js';

it.each([
  [' 192.0.2.1\u200b, ', '192.0.2.1/32'],
  ['192.0.2.77 / 24', '192.0.2.0/24'],
  ['192.0.2.77 255.255.255.192', '192.0.2.64/26'],
  ['192.0.2.0/255.255.255.0', '192.0.2.0/24'],
  ['0.0.0.0 0.0.0.0', '0.0.0.0/0'],
  ['172.16/12', '172.16.0.0/12'],
  ['192.0.2.1:179', '192.0.2.1/32'],
  ['192[.]0[.]2[.]1', '192.0.2.1/32'],
  ['2001:0DB8:0:0::0001', '2001:db8::1/128'],
  ['[2001:db8::1]:179', '2001:db8::1/128'],
  ['fe80::1%eth0', 'fe80::1/128'],
  ['"2001:db8::/32"', '2001:db8::/32'],
  ['::/0', '::/0'],
  ['192.0.2', undefined],
  ['192.0.2.010', undefined],
  ['192.0.2.0/33', undefined],
  ['192.0.2.0 0.0.0.255', undefined],
  ['192.0.2.1 192.0.2.2', undefined],
  ['example.net', undefined],
  ['', undefined],
])('prefix %j is %s', (typed, expected) => expect(readPrefix(typed)).toBe(expected));

it.each([
  ['AS 64500', 64500],
  ['1.10', 65546], // RFC 5396 §2
  ['0', 0],
  ['4294967295', 4294967295],
  ['4294967296', undefined],
  ['1.65536', undefined],
  ['-1', undefined],
])('AS number %j is %s', (typed, expected) => expect(readAsNumber(typed)).toBe(expected));

it.each([
  ['064500 : 1', '64500:1'],
  ['192.0.2.1:7', '192.0.2.1:7'],
  ['1.10:7', '65546:7'],
  ['65546L:7', '65546:7'],
  ['65546:65546', undefined],
])('RD %j is %s', (typed, expected) => expect(readRd(typed)).toBe(expected));

it.each([
  ['(64500,1)', '64500:1'],
  ['NO_EXPORT', '65535:65281'], // RFC 1997: 0xFFFFFF01
  ['large:4200000000:1:2', '4200000000:1:2'],
  ['target:64500:1', 'rt=64500:1'],
  ['color=100', 'color=100'],
  ['65536:1', undefined],
  ['64500', undefined],
])('community %j is %s', (typed, expected) => expect(readCommunity(typed)).toBe(expected));
