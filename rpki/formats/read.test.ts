import { createReadStream, existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../common/package-root.js';
import { unpacked } from '../../common/unpack.js';
import { formatAddress } from '../../protocol/address.js';
import { asnOf } from '../vrp.js';
import { readExport } from './read.js';

async function read(content, step = Infinity) {
  // Small pieces reach the readers only after the start, by which the format is told.
  const padded = step !== Infinity && typeof content === 'string';
  const bytes = Buffer.from(padded ? content.replace(/(?<=^\{|^\[\{|^ASN)/, ' '.repeat(512)) : content);
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
  }
  return readExport('vrps', pieces());
}

const spelled = ({ vrps }) =>
  Array.from(vrps, ([key, anchor]) => {
    const [length, most, , , , , ...address] = Buffer.from(key, 'latin1');
    return `${formatAddress(Buffer.from(address))}/${length}-${most} AS${asnOf(key)} ${anchor}`.trim();
  });

const BOTH = ['192.0.2.0/24-24 AS64500 ripe', '2001:db8::/32-48 AS4200000000 arin'];
const CSV = 'ASN,IP Prefix,Max Length,Trust Anchor\nAS64500,192.0.2.0/24,24,ripe\nAS4200000000,2001:DB8::/32,48,arin\n';
const JSON_TEXT = `{"metadata": {"roas": 2, "note": "a \\"roas\\": [ } in text", "buildtime": "2025-07-20T09:31:33Z"},
"roas": [
{"asn": 64500, "prefix": "192.0.2.0/24", "maxLength": 24, "ta": "ripe"},
{"asn": "AS4200000000", "prefix": "2001:db8:0:0:0:0:0:0/32", "maxLength": 48, "source": [{"tal": "arin"}]}],
"aspas": [{"customer_asid": 64500, "providers": [64501]}, {"customer": "AS64500", "providers": ["AS64502"]}]}`;

describe('an export', () => {
  it.each(
    Object.entries({
      CSV,
      JSON: JSON_TEXT,
      'CSV with a byte-order mark and CRLF': `\uFEFF${CSV.replaceAll('\n', '\r\n')}`,
      'JSON under a title': `VRPs of today\n\n${JSON_TEXT}`,
      'CSV under a title in brackets, with an exponent': `[VRPs]\n${CSV.replace(',48', ',4.8E+01')}`,
      'CSV in UTF-16': Buffer.from(`\uFEFF${CSV}`, 'utf16le'),
      'JSON in UTF-16, big-endian and unmarked': Buffer.from(JSON_TEXT, 'utf16le').swap16(),
      'CSV with semicolons, a title and blank rows': `sep=;\nVRPs of today;;;\n;;;\n${CSV.replaceAll(',', ';')}\n;;;\n`,
      'CSV with tabs and a lower-case header': CSV.toLowerCase().replaceAll(',', '\t'),
      'CSV with quotes and padding': CSV.replaceAll(/[^,\n]+/g, ' "$&" '),
      'CSV without its last line end': CSV.trim(),
      'CSV without a header': CSV.replace(/.*\n/, ''),
      'CSV joined from two': CSV + CSV,
      'CSV in another order':
        'ta,max_length,note,prefix,asn\nripe,,"a, ""b""",192.0.2.0/24,64500\narin,48.0,,2001:db8::/32,4200000000',
      'a bare JSON list': `[{"ASN": 64500, "Prefix": "192.0.2.0/24", "TA": "ripe"},
        {"asn": 4200000000, "prefix": "2001:db8::/32", "max_length": "48", "ta": "arin"}]`,
    }),
  )('is read as %s, in pieces of any size', async (_, content) => {
    for (const step of [Infinity, 1, 7]) expect(spelled(await read(content, step))).toEqual(BOTH);
  });

  it('gives its ASPAs and its time', async () => {
    const { aspas, generatedAt } = await read(JSON_TEXT);
    expect(aspas).toEqual(new Map([[64500, new Set([64501, 64502])]]));
    expect(generatedAt).toEqual(new Date('2025-07-20T09:31:33Z'));
    const byFamily = '{"roas":[],"provider_authorizations":{"ipv4":[{"customer_asid":1,"providers":[2]}],"ipv6":[]}}';
    expect((await read(byFamily)).aspas).toEqual(new Map([[1, new Set([2])]]));
  });

  it.each([
    [CSV.replace('0/24', '1/24'), /line 2: the prefix has bits set beyond \/24/],
    [CSV.replace('192', '292'), /line 2: "292.0.2.0\/24" is not a prefix/],
    [CSV.replace(',48', ',31'), /line 3: the maximum length 31 is not between/],
    [CSV.replace(',24,', ',33,').replaceAll('\n', '\r\n'), /line 2: the maximum length 33/],
    [CSV.replace('AS42', 'AS43'), /line 3: "AS4300000000" is not an AS number/],
    [CSV.replace('AS64500', '1.10'), /line 2: "1.10" is not an AS number/],
    [CSV.replace('Max Length', 'Longest'), /line 2: there is no header/],
    [`${CSV}AS1,10.0.0.0/8`, /line 4: the row is cut short/],
    [`${CSV}AS1,10.0.0.0/8,16`, /line 4: the row is cut short/],
    [`${CSV}AS1,10.0.0.0/8,16,ri`, /line 4: the row is cut short/],
    [JSON_TEXT.replace('24, "ta"', '24 "ta"'), /line 3: this is not valid JSON/],
    [JSON_TEXT.replace('"asn": 64500,', ''), /line 3: nothing is not an AS number/],
    [`Title\n${JSON_TEXT.replace('[64501]}', '[64501],}')}`, /line 6: this is not valid JSON/],
    ['{"roas": [1]}', /line 1: the list of VRPs has something else in it/],
    ['{"error": "Initial validation ongoing"}', /no list "roas"/],
    ['<html>Sign in</html>', /web page/],
    ['Initial validation ongoing. Please wait.', /no header/],
  ])('is refused with its line and cause: %#', async (content, message) => {
    for (const step of [Infinity, 1]) await expect(read(content, step)).rejects.toThrow(message);
  });

  it('is refused wherever JSON is cut', async () => {
    for (let end = 1; end < JSON_TEXT.length; end++)
      await expect(read(JSON_TEXT.slice(0, end))).rejects.toThrow(/cut short/);
  });
});

const CORPUS = packagePath('..', 'shared', 'corpus', 'rpki');
const expected = existsSync(CORPUS) ? JSON.parse(readFileSync(`${CORPUS}/expected.json`, 'utf8')) : {};
// The full export is read by the comparison with another validator.
const samples = Object.keys(expected).filter((file) => 'distinct_vrps' in expected[file] && !file.includes('full'));

it.skipIf(samples.length === 0)('reads every format of the corpus', async () => {
  for (const file of samples) {
    const [, chunks] = await unpacked(createReadStream(`${CORPUS}/${file}`));
    const keys = [...(await readExport(file, chunks)).vrps.keys()];
    expect(expected[file], file).toMatchObject({
      distinct_vrps: keys.length,
      distinct_ipv4: keys.filter((key) => key.length === 10).length,
      distinct_as0: keys.filter((key) => asnOf(key) === 0).length,
    });
  }
});
