// The part of the fault suite that is quick enough for every run of the tests.
import { describe, expect, it } from 'vitest';
import { useDatabases } from '../harness/database.js';
import { freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { describeNeeding } from '../harness/suites.js';
import { Pipeline } from './pipeline.js';
import { PEERS } from './router.js';
import { ownPostgres, withKafka } from './servers.js';

const slow = { timeout: 240_000 };

describe('faults of one process', slow, () => {
  const { createDatabase } = useDatabases('plain');

  it('kill -9 of the process cuts connections short, and the next dumps put that right', async () => {
    const pipeline = await Pipeline.start({ url: await createDatabase() });
    for (let round = 0; round < 2; round++) {
      await pipeline.randomMoment();
      await pipeline.collector.kill();
      pipeline.collector = await pipeline.again(pipeline.collector);
      await pipeline.flowing();
    }
    await pipeline.expectExact({ cut: true });
  });

  it('kill -9 of PostgreSQL loses nothing', async () => {
    const postgres = await ownPostgres();
    const pipeline = await Pipeline.start({ url: postgres.url });
    for (let round = 0; round < 2; round++) {
      await pipeline.randomMoment();
      await postgres.kill();
      await pipeline.flowing();
    }
    expect(await pipeline.consumer.metric('ribtrail_consumer_retries_total')).toBeGreaterThan(0);
    await pipeline.expectExact();
  });

  it('a peer that flaps 100 times, and router clocks at zero and a year ahead, leave history exact', async () => {
    const yearAhead = () => (Date.now() + 365 * 86_400_000) * 1000;
    const routers = [{ prefixes: 20 }, { clock: () => 0 }, { clock: yearAhead }];
    const pipeline = await Pipeline.start({ url: await createDatabase(), routers });
    for (let flap = 0; flap < 100; flap++) pipeline.routers[0].flap(PEERS[0]);
    await pipeline.expectExact();
    const clocks = `select distinct concat_ws(' ', router, time <= now(), router_time > now())
      from ribtrail.route_history where change = 'update' and router <> 'edge-0' order by 1`;
    expect(await pipeline.column(clocks)).toEqual(['edge-1 t', 'edge-2 t t']);
  });
});

describeNeeding([KAFKA], 'faults around Kafka', () => {
  const { createDatabase } = useDatabases('plain');

  it('foreign, damaged and repeated records and kill -9 of the collector double nothing', slow, async () => {
    const kafka = await freshKafkaOptions({ partitions: 1 });
    const pipeline = await Pipeline.start({ url: await createDatabase(), kafka });
    await withKafka(kafka, async (client) => {
      const [leader] = (await client.describe(pipeline.topic)).leaders;
      const [{ records }] = await client.fetch(pipeline.topic, leader, new Map([[0, 0]]), 0);
      const repeats = records.slice(0, 20).map(({ bytes }) => bytes);
      const damaged = Buffer.from(repeats[0]);
      damaged[damaged.length - 1] ^= 1;
      await client.append(pipeline.topic, 0, [
        Buffer.from('{"hello":1}'),
        damaged,
        { key: null, value: null },
        ...repeats,
      ]);
    });
    await pipeline.randomMoment();
    await pipeline.collector.kill();
    await pipeline.again(pipeline.collector);
    await pipeline.expectExact({ cut: true });
    expect(await pipeline.column('select reason from ribtrail.set_aside_batches order by log_offset')).toEqual([
      'the record is not a ribtrail batch',
      'the batch does not match its checksum',
    ]);
  });
});
