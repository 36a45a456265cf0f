import { expect, it } from 'vitest';
import { COLLECTOR_DEFAULTS } from '../../collector/options.js';
import { loadSettings } from '../../common/settings/load.js';
import { AREA_NAMES } from '../../common/settings/table.js';
import { DEFAULT_CONSUMER_OPTIONS } from '../../consumer/options.js';
import { KAFKA_DEFAULTS } from '../../transport/kafka/options.js';
import { collectorOptions, consumerOptions, kafkaOptions } from './options.js';

const settingsFrom = async (environment) =>
  (await loadSettings(AREA_NAMES, { environment, folder: import.meta.dirname })).settings;
const PEM = '-----BEGIN CERTIFICATE-----\n';

it("the settings' defaults are the components' own", async () => {
  const settings = await settingsFrom({ KAFKA_BROKERS: 'kafka:9092', DATABASE_URL: 'postgres://db/x' });
  expect({ ...COLLECTOR_DEFAULTS, ...collectorOptions(settings.bmp) }).toMatchObject(COLLECTOR_DEFAULTS);
  expect(consumerOptions(settings, null)).toEqual(DEFAULT_CONSUMER_OPTIONS);
  expect(kafkaOptions(settings.kafka)).toEqual({ ...KAFKA_DEFAULTS, brokers: ['kafka:9092'] });
});

it('an authority turns TLS on, and a user SASL', async () => {
  const { kafka } = await settingsFrom({
    KAFKA_BROKERS: 'kafka:9092',
    KAFKA_TLS_CA: PEM,
    KAFKA_SASL_USERNAME: 'u',
    KAFKA_SASL_PASSWORD: 'p',
  });
  const sasl = { mechanism: 'scram-sha-512', username: 'u', password: 'p' };
  expect(kafkaOptions(kafka)).toMatchObject({ tls: { ca: PEM }, sasl });
});

it('half of a pair never means running without it', async () => {
  const { bmp, kafka } = await settingsFrom({
    RIBTRAIL_BMP_TLS_CLIENT_CA: PEM,
    KAFKA_BROKERS: 'kafka:9092',
    KAFKA_SASL_USERNAME: 'u',
  });
  expect(() => collectorOptions(bmp)).toThrow(/needs both RIBTRAIL_BMP_TLS_CERT_FILE/);
  expect(() => kafkaOptions(kafka)).toThrow(/needs both KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD/);
});
