import { expect, it } from 'vitest';
import { describeEachDatabase, useDatabases } from '../harness/database.js';
import { administer, deleteRecords, freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { describeNeeding } from '../harness/suites.js';
import { partitionsOf, Pipeline } from './pipeline.js';
import { whileFrozen } from './servers.js';

describeNeeding([KAFKA], 'consumers', () => {
  const { createDatabase } = useDatabases('plain');
  const start = async (partitions, more) =>
    Pipeline.start({ url: await createDatabase(), kafka: await freshKafkaOptions({ partitions }), ...more });

  describeEachDatabase('killed with -9', ({ createDatabase }) => {
    it('lose and double nothing, in a first load and in churn', async () => {
      const pipeline = await start(2, { url: await createDatabase() });
      pipeline.addRouter({ prefixes: 5000 });
      for (let round = 0; round < 2; round++) {
        await pipeline.randomMoment();
        await pipeline.consumer.kill();
        pipeline.consumer = await pipeline.again(pipeline.consumer);
        await pipeline.flowing();
      }
      await pipeline.expectExact();
    });
  });

  it('join, leave, freeze, and wake after their partitions have moved', async () => {
    const pipeline = await start(4, { routers: Array(6).fill({}) });
    const first = pipeline.consumer;
    const second = await pipeline.add('consumer');
    const shares = () => Promise.all([first, second].map(partitionsOf));
    await expect.poll(shares).toEqual([2, 2]);
    await pipeline.flowing();
    await pipeline.randomMoment();
    await whileFrozen([first.pid], async () => {
      await expect.poll(() => partitionsOf(second)).toBe(4);
      await pipeline.flowing();
    });
    await expect.poll(shares).toEqual([2, 2]);
    await pipeline.flowing();
    expect(await second.stop()).toBe(0);
    await pipeline.expectExact();
  });

  it('follow routers to added partitions', async () => {
    const pipeline = await start(1);
    await administer((admin) => admin.createPartitions({ topicPartitions: [{ topic: pipeline.topic, count: 8 }] }));
    await expect.poll(() => partitionsOf(pipeline.consumer)).toBe(8);
    await pipeline.flowing();
    // Only a collector that does not know the routers yet moves them.
    const { bmpPort: port } = await pipeline.add('collector');
    await pipeline.atRest(() => pipeline.routers.forEach((router) => router.reconnect({ port })));
    await pipeline.expectExact({ connections: 2 });
    expect(await pipeline.column('select max(partition) > 0 from ribtrail_store.connection')).toEqual([true]);
  });

  it('that retention has overtaken show incomplete tables, and heal them', async () => {
    const pipeline = await start(1);
    await pipeline.consumer.stop();
    const sent = () => pipeline.collector.metric('ribtrail_kafka_sent_batches_total');
    await expect.poll(sent).toBeGreaterThan((await sent()) + 100);
    const duringLoss = new Date();
    await deleteRecords(pipeline.topic, 0);
    await pipeline.again(pipeline.consumer);
    await pipeline.expectHealed();
    expect(await pipeline.statesAt(duringLoss)).toEqual(['incomplete']);
  });
});
