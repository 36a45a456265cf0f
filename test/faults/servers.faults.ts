import { expect, it } from 'vitest';
import { useDatabases } from '../harness/database.js';
import { freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { describeNeeding } from '../harness/suites.js';
import { isHealthy, Pipeline } from './pipeline.js';
import { OWN_KAFKA, ownKafka, ownPostgres, whileFrozen, withKafka } from './servers.js';

describeNeeding([OWN_KAFKA], 'Kafka', () => {
  const { createDatabase } = useDatabases('plain');

  it('loses nothing when its only broker is killed with -9, or frozen until requests time out', async () => {
    const { brokers, options } = await ownKafka(1);
    const pipeline = await Pipeline.start({ url: await createDatabase(), kafka: options });
    await pipeline.randomMoment();
    await brokers[0].kill();
    await brokers[0].start();
    await pipeline.flowing();
    await pipeline.randomMoment();
    const retries = () => pipeline.collector.metric('ribtrail_kafka_retries_total');
    const before = await retries();
    await whileFrozen(brokers[0].processes(), async () => {
      await expect.poll(() => isHealthy(pipeline.collector)).toBe(false);
      await expect.poll(retries).toBeGreaterThan(before);
    });
    await pipeline.expectExact();
  });

  it('loses nothing when one of three brokers, a leader, is killed with -9', async () => {
    const { brokers, options } = await ownKafka(3);
    const pipeline = await Pipeline.start({ url: await createDatabase(), kafka: options });
    const [partition] = await pipeline.column('select partition from ribtrail_store.connection');
    const { leaders } = await withKafka(options, (client) => client.describe(pipeline.topic));
    const leader = brokers[leaders[partition]];
    await pipeline.randomMoment();
    await leader.kill();
    await pipeline.flowing();
    await leader.start();
    await pipeline.expectExact();
  });
});

describeNeeding([KAFKA], 'PostgreSQL behind Kafka', () => {
  it('loses nothing when it is killed with -9, or frozen', async () => {
    const postgres = await ownPostgres();
    const pipeline = await Pipeline.start({ url: postgres.url, kafka: await freshKafkaOptions() });
    for (let round = 0; round < 3; round++) {
      await pipeline.randomMoment();
      await postgres.kill();
      await pipeline.flowing();
    }
    await expect.poll(() => isHealthy(pipeline.consumer)).toBe(true);
    await whileFrozen(await postgres.processes(), () => expect.poll(() => isHealthy(pipeline.consumer)).toBe(false));
    await pipeline.expectExact();
  });
});
