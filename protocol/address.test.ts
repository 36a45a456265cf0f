import { describe, expect, it } from 'vitest';
import { AddressError, formatAddress, formatPrefix, formatRd, parseAddress, parsePrefix, parseRd } from './address.js';

describe('addresses', () => {
  it.each([
    ['192.0.2.1', 'c0000201', '192.0.2.1'],
    ['2001:DB8:0:0:1:0:0:1', '20010db8000000000001000000000001', '2001:db8::1:0:0:1'],
    ['2001:db8:0:1:1:1:1:1', '20010db8000000010001000100010001', '2001:db8:0:1:1:1:1:1'],
    ['::', '00000000000000000000000000000000', '::'],
    ['::ffff:192.0.2.1', '00000000000000000000ffffc0000201', '::ffff:192.0.2.1'],
    ['::192.0.2.1', '000000000000000000000000c0000201', '::c000:201'],
  ])('%s', (text, wire, canonical) => {
    expect(parseAddress(text).toString('hex')).toBe(wire);
    expect(formatAddress(Buffer.from(wire, 'hex'))).toBe(canonical);
  });

  it.each(['', '10.1', '010.0.0.1', '0x7f.0.0.1', 'fe80::1%eth0', '1::2::3'])('rejects "%s"', (text) => {
    expect(() => parseAddress(text)).toThrow(AddressError);
  });
});

describe('prefixes', () => {
  it.each([
    ['192.0.2.255/25', '192.0.2.128/25'],
    ['192.0.2.9/0', '0.0.0.0/0'],
    ['192.0.2.9', '192.0.2.9/32'],
    ['2001:db8:ffff::1/32', '2001:db8::/32'],
  ])('%s is %s', (text, canonical) => {
    expect(formatPrefix(parsePrefix(text))).toBe(canonical);
  });

  it.each(['192.0.2.0/33', '192.0.2.0/', '192.0.2.0/-1', '::/1/2'])('rejects %s', (text) => {
    expect(() => parsePrefix(text)).toThrow(AddressError);
  });
});

describe('route distinguishers', () => {
  it.each([
    ['64500:70000', '0000fbf400011170'],
    ['192.0.2.1:7', '0001c00002010007'],
    ['4200000000:1', '0002fa56ea000001'],
  ])('%s', (text, wire) => {
    expect(parseRd(text).toString('hex')).toBe(wire);
    expect(formatRd(Buffer.from(wire, 'hex'))).toBe(text);
  });

  it.each(['64500', '4200000000:70000', '1.2.3:4', 'a:1'])('rejects %s', (text) => {
    expect(() => parseRd(text)).toThrow(AddressError);
  });
});
