import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { OperatorError } from '../errors.js';
import { loadSettings } from './load.js';
import { AREA_NAMES } from './table.js';

async function load({ files = {}, flags = {}, environment = {} }) {
  const folder = mkdtempSync(join(tmpdir(), 'ribtrail-settings-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return { folder, ...(await loadSettings(AREA_NAMES, { folder, flags, environment })) };
}

const yaml = (text) => ({ files: { 'ribtrail.yaml': text } });
const dotEnv = (text) => ({ files: { '.env': text } });

it('takes a flag, then the environment, then .env, then ribtrail.yaml, then the default', async () => {
  const fromYaml = yaml('bmp:\n  max_peers: 4\n');
  const fromDotEnv = { files: { ...fromYaml.files, '.env': 'RIBTRAIL_BMP_MAX_PEERS=3' } };
  const fromEnvironment = { ...fromDotEnv, environment: { RIBTRAIL_BMP_MAX_PEERS: '2' } };
  const fromFlag = { ...fromEnvironment, flags: { '--bmp-max-peers': '1' } };
  const emptyVariable = { ...fromYaml, environment: { RIBTRAIL_BMP_MAX_PEERS: '' } };
  const loaded = await Promise.all([fromFlag, fromEnvironment, fromDotEnv, fromYaml, emptyVariable, {}].map(load));
  expect(loaded.map(({ settings }) => settings.bmp.maxPeers)).toEqual([1, 2, 3, 4, 4, 20_000]);
  expect(loaded.map(({ given }) => given.has('bmp.max_peers'))).toEqual([true, true, true, true, true, false]);
});

it('reads values as people type them', async () => {
  const { settings } = await load(
    yaml(`
BMP:
  listen: 5001
  allow: [192.0.2.0/24, '2001:db8::1']
  keepAlive: 1.5 min
http.listen: '[::1]:81'
kafka:
  brokers: a:1; b:2,
  tls: Yes
  sasl-password: 0070
  group:
log:
`),
  );
  expect(settings).toMatchObject({
    bmp: { listen: { host: '::', port: 5001 }, allow: ['192.0.2.0/24', '2001:db8::1'], keepAlive: 90_000 },
    http: { listen: { host: '::1', port: 81 } },
    kafka: { brokers: ['a:1', 'b:2'], tls: true, saslPassword: '0070', group: 'ribtrail' },
  });
});

it("starts a settings file's paths from its own folder", async () => {
  const { settings, folder } = await load({
    flags: { '--config': 'etc/site.yaml' },
    files: { 'etc/site.yaml': 'data: {dir: store}\ndatabase: {url_file: url}', 'etc/url': 'postgres://db/x\n' },
  });
  expect([settings.data.dir, settings.database.url]).toEqual([join(folder, 'etc/store'), 'postgres://db/x']);
});

it.each([
  { name: 'UTF-8 with a mark', save: (text) => `\uFEFF${text}` },
  { name: 'CRLF', save: (text) => text.replaceAll('\n', '\r\n') },
  { name: 'pasted, with no-break spaces', save: (text) => text.replaceAll(' ', '\u00a0') },
  { name: 'CR', save: (text) => text.replaceAll('\n', '\r') },
  { name: 'UTF-16 LE', save: (text) => Buffer.from(`\uFEFF${text}`, 'utf16le') },
  { name: 'UTF-16 BE', save: (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16() },
  { name: 'UTF-16 without a mark', save: (text) => Buffer.from(text, 'utf16le') },
])('reads files saved as $name', async ({ save }) => {
  const { settings } = await load({
    files: {
      'ribtrail.yaml': save('bmp:\n  collector_name: Zürich\n'),
      '.env': save('KAFKA_GROUP="a#b" # ours\nexport KAFKA_SASL_PASSWORD_FILE=secret\n'),
      secret: save('pässword\n'),
    },
  });
  expect(settings).toMatchObject({
    bmp: { collectorName: 'Zürich' },
    kafka: { group: 'a#b', saslPassword: 'pässword' },
  });
});

it("warns of a misspelt variable and not of other programs'", async () => {
  const { warnings } = await load({ environment: { KAFKA_BROKER: 'a:1', KAFKA_HEAP_OPTS: '-Xmx1g' } });
  expect(warnings).toEqual([expect.stringMatching(/^KAFKA_BROKER in the environment .* Did you mean KAFKA_BROKERS\?/)]);
});

describe('a wrong setting gets one line, without any secret', () => {
  it.each([
    [{ flags: { '--bmp-listen': 'x:99999' } }, /^--bmp-listen is not valid \("x:99999"\): give HOST:PORT/],
    [{ environment: { RIBTRAIL_BMP_ALLOW: '::1,10.0.0.0/33' } }, /ALLOW in the environment .*"10.0.0.0\/33"/],
    [dotEnv('RIBTRAIL_BMP_HEARTBEAT=5'), /HEARTBEAT in .env is not valid .* with its unit/],
    [dotEnv('\nKAFKA_SASL_PASSWORD hunter2'), /PASSWORD in .env, line 2, cannot be read/],
    [dotEnv('KAFKA_SASL_PASSWORD=hunter2#x'), /line 1, has a # .* Quote the value/],
    [dotEnv(Buffer.from('KAFKA_SASL_PASSWORD=hunter2ü', 'latin1')), /line 1, .* Save it as UTF-8/],
    [yaml('bmp:\n  lisen: 1'), /^bmp.lisen in .*ribtrail.yaml, line 2, is not a setting. Did you mean bmp.listen\?/],
    [yaml('kafka:\nbrokers: a:1'), /line 2, is not a setting. Did you mean kafka.brokers\?/],
    [yaml('bmp: 5000'), /is a section/],
    [yaml('bmp:\n  listen: [1, 2]'), /bmp.listen .* give one value/],
    [yaml('kafka:\n  sasl_password: "hunter2'), /line 2, is not valid YAML/],
    [yaml('kafka:\n  sasl_password: *hunter2'), /line 2, .*quote/],
    [yaml('kafka:\n  sasl_password: !hunter2'), /line 2, .*quote/],
    [yaml('kafka: {sasl_password:hunter2}'), /is not a setting/],
    [{ environment: { DATABASE_URL: 'mysql://u:hunter2@db/x' } }, /^DATABASE_URL .* give postgres:/],
    [{ environment: { KAFKA_BROKERS: 'u:hunter2@kafka:9092' } }, /^KAFKA_BROKERS .* give HOST:PORT/],
    [{ environment: { RIBTRAIL_HTTP_TOKEN: 'hunter2' } }, /at least 16/],
    [{ environment: { KAFKA_SASL_PASSWORD_FILE: 'hunter2' } }, /PASSWORD_FILE in the environment names no file/],
    [{ environment: { DATABASE_URL: 'postgres://a', DATABASE_URL_FILE: 'b' } }, /are both set/],
    [{ flags: { '--config': 'absent.yaml' } }, /Cannot read .*absent.yaml/],
  ])('%#: %j', async (surroundings, expected) => {
    const error = await load(surroundings).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(OperatorError);
    expect(error.message).toMatch(expected);
    expect(error.message).not.toMatch(/hunter2|\n/);
  });
});
