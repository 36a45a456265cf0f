import { beforeAll, expect, it } from 'vitest';
import { OperatorError } from '../../common/errors.js';
import { startFeed, startOutlet } from '../../test/harness/kafka-carrier.js';
import { freshKafkaOptions, KAFKA } from '../../test/harness/kafka.js';
import { describeNeeding, useService } from '../../test/harness/suites.js';
import { SASL_MECHANISMS } from './options.js';

describeNeeding([KAFKA], 'Kafka with TLS and SASL', () => {
  let broker;
  beforeAll(async () => {
    broker = await useService('kafka');
  });

  const login = (mechanism, password = broker.password) => ({
    brokers: [broker.saslTls],
    tls: { ca: broker.ca },
    sasl: { mechanism, username: broker.username, password },
  });
  const mutual = (tls) => ({ brokers: [broker.mutualTls], tls });

  it.each([
    ['a client certificate', () => mutual({ ca: broker.ca, ...broker.client })],
    ...SASL_MECHANISMS.map((mechanism) => [mechanism, () => login(mechanism)]),
  ])('carries batches with %s', async (_name, settings) => {
    const options = await freshKafkaOptions({ partitions: 1, ...settings() });
    (await startOutlet(options)).write(0, 'a');
    const { recipient } = await startFeed(options);
    await expect.poll(() => recipient.texts).toEqual(['a']);
  });

  it.each([
    ...SASL_MECHANISMS.map((mechanism) => [
      `a wrong ${mechanism} password`,
      () => login(mechanism, 'not-the-secret'),
      /user name and password/,
    ]),
    ['an unknown authority', () => mutual(broker.client), /Set the CA certificate/],
    ['a missing client certificate', () => mutual({ ca: broker.ca }), /wants a client certificate/],
    ['a key that is no key', () => mutual({ ...broker.client, key: 'text' }), /matching pair in PEM/],
    ['SASL on a plain port', () => ({ sasl: login('plain').sasl }), /does not use SASL/],
    ['more replicas than brokers', () => ({ replicationFactor: 2 }), /Lower the replication factor/],
  ])('refuses to start with %s, naming the remedy', async (_name, settings, remedy) => {
    const options = await freshKafkaOptions(settings());
    for (const start of [startOutlet, startFeed]) {
      const error = await start(options).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(OperatorError);
      expect(error.message).toMatch(remedy);
      expect(error.message).not.toMatch(/\n|not-the-secret/);
    }
  });
});
