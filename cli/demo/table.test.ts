import { describe, expect, it } from 'vitest';
import { formatPrefix, parsePrefix } from '../../protocol/address.js';
import { pathVia, prefixGroups, tableDump } from './table.js';

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const share = <T>(items: T[], test: (item: T) => boolean) => items.filter(test).length / items.length;
const near = (actual: number, real: number, tolerance: number) =>
  expect(Math.abs(actual / real - 1), `${actual} against ${real}`).toBeLessThan(tolerance);

// The figures to match are from a real full-table transfer and a RouteViews RIB.
describe('a generated table', () => {
  const groups = [...prefixGroups({ seed: 1, ipv4: 100_000, ipv6: 20_000 })];
  const prefixes = groups.flatMap((group) => group.prefixes);

  it('has exactly the distinct, well-formed, routable prefixes asked for', () => {
    const texts = prefixes.map(formatPrefix);
    expect(new Set(texts).size).toBe(120_000);
    expect(texts.filter((text) => text.includes(':'))).toHaveLength(20_000);
    expect(texts.filter((text, index) => index % 20 === 0 && formatPrefix(parsePrefix(text)) !== text)).toEqual([]);
    expect(texts.filter((text) => /^(0|10|127|192|22[4-9]|2[3-5]\d)\./.test(text))).toEqual([]);
  });

  it('packs prefixes into UPDATEs as real routers do', () => {
    const sizes = groups.map((group) => group.prefixes.length).sort((a, b) => a - b);
    near(
      share(sizes, (size) => size === 1),
      0.496,
      0.03,
    );
    near(mean(sizes), 6.44, 0.1);
    near(sizes[Math.floor(sizes.length * 0.9)], 10, 0.15);
    near(sizes[Math.floor(sizes.length * 0.99)], 79, 0.2);
  });

  it('has the real mix of prefix lengths', () => {
    const ipv4 = prefixes.filter(({ address }) => address.length === 4);
    const ipv6 = prefixes.filter(({ address }) => address.length === 16);
    near(
      share(ipv4, ({ length }) => length === 24),
      0.54,
      0.05,
    );
    near(
      share(ipv4, ({ length }) => length === 22),
      0.11,
      0.05,
    );
    near(
      share(ipv6, ({ length }) => length === 48),
      0.402,
      0.05,
    );
  });

  it('has real path lengths and community counts', () => {
    const paths = groups.map((group) => pathVia(64501, group));
    near(mean(paths.map(({ asPath }) => asPath.length)), 4.36, 0.05);
    near(mean(paths.map(({ communities }) => communities.length)), 2.13, 0.07);
    near(
      share(paths, ({ communities }) => communities.length === 0),
      0.511,
      0.03,
    );
    expect(paths.every(({ asPath }, index) => asPath[0] === 64501 && asPath.at(-1) === groups[index].originAs)).toBe(
      true,
    );
  });

  it('keeps every UPDATE within 4,096 bytes', () => {
    const large = groups.filter((group) => group.prefixes.length > 300);
    const lengths = [...tableDump({ address: '192.0.2.1', asn: 64501 }, large)].map((message) => message.length - 48);
    expect(Math.max(...lengths)).toBeGreaterThan(2000);
    expect(Math.max(...lengths)).toBeLessThanOrEqual(4096);
  });

  it('depends on the seed alone', () => {
    const dump = (seed: number) =>
      Buffer.concat([...tableDump({ address: '192.0.2.1', asn: 64501 }, prefixGroups({ seed, ipv4: 200, ipv6: 50 }))]);
    expect(dump(7).equals(dump(7))).toBe(true);
    expect(dump(7).equals(dump(8))).toBe(false);
  });
});
