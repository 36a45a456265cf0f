import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { useDatabases } from '../harness/database.js';
import { freshKafkaOptions } from '../harness/kafka.js';
import { describeNeeding } from '../harness/suites.js';
import { isHealthy, Pipeline } from './pipeline.js';
import { OWN_KAFKA, ownKafka, ownPostgres } from './servers.js';

const OUTAGE_MS = 120_000;
const MB = 2 ** 20;
/** About 18 MB of BMP, several times what any queue may hold for one router. */
const LARGE_DUMP = { prefixes: 5000, communities: 425 };

/** Takes a server away in mid-dump. `holder` is the process that must hold back, and `queue` its metric. */
async function survive(pipeline, { leave, comeBack, holder, queue, limit }) {
  const router = pipeline.addRouter(LARGE_DUMP);
  router.allowance = 500;
  const state = () => pipeline.column('select state from ribtrail.tables where router = $1', [router.name]);
  await expect.poll(state).toEqual(['loading']);
  await leave();
  router.allowance = Infinity;
  await sleep(OUTAGE_MS);
  expect(await isHealthy(holder)).toBe(false);
  const queued = await holder.metric(queue);
  expect(queued).toBeGreaterThan(MB);
  expect(queued).toBeLessThan(limit);
  for (const each of [pipeline.collector, pipeline.consumer]) {
    const resident = await each.metric('process_resident_memory_bytes');
    expect(resident).toBeGreaterThan(0);
    expect(resident).toBeLessThan(512 * MB);
  }
  await comeBack();
  await pipeline.expectExact();
  await expect.poll(() => isHealthy(holder)).toBe(true);
}

async function withoutKafka(url) {
  const { brokers, options } = await ownKafka(1);
  const pipeline = await Pipeline.start({ url, kafka: options, routers: [{}] });
  const [{ kill: leave, start: comeBack }] = brokers;
  const held = { holder: pipeline.collector, queue: 'ribtrail_kafka_queued_bytes', limit: 4 * MB };
  await survive(pipeline, { leave, comeBack, ...held });
}

async function withoutDatabase(kafka) {
  const { url, stop: leave, start: comeBack } = await ownPostgres();
  const pipeline = await Pipeline.start({ url, kafka, routers: [{}] });
  const held = { holder: pipeline.consumer, queue: 'ribtrail_consumer_queued_bytes', limit: 8 * MB };
  await survive(pipeline, { leave, comeBack, ...held });
}

describeNeeding([OWN_KAFKA], 'two minutes away in mid-dump', () => {
  const { createDatabase } = useDatabases('plain');

  // One test, so that the three wait together: the harness cannot tell concurrent tests apart.
  it('Kafka, the database behind Kafka, and the database alone lose nothing', { timeout: 600_000 }, async () => {
    const [url, kafka] = [await createDatabase(), await freshKafkaOptions()];
    const outcomes = await Promise.allSettled([withoutKafka(url), withoutDatabase(kafka), withoutDatabase()]);
    expect(outcomes.map(({ status, reason }) => reason?.stack ?? status)).toEqual(Array(3).fill('fulfilled'));
  });
});
