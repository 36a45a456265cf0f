import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { useDatabases } from '../harness/database.js';
import { freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { describeNeeding } from '../harness/suites.js';
import { Pipeline } from './pipeline.js';
import { whileFrozen } from './servers.js';

/** Longer than the silence limit and the quiet time that these cases set. */
const OUTAGE_MS = 10_000;

describeNeeding([KAFKA], 'collectors and routers', () => {
  const { createDatabase } = useDatabases('plain');
  const start = async (more) =>
    Pipeline.start({ url: await createDatabase(), kafka: await freshKafkaOptions({ partitions: 2 }), ...more });
  const routerStates = (pipeline) => () => pipeline.column('select distinct state from ribtrail.routers');

  it('a frozen collector reads as stale, now and in history, and loses nothing', async () => {
    const pipeline = await start();
    await pipeline.randomMoment();
    const frozenAt = await whileFrozen([pipeline.collector.pid], async () => {
      await expect.poll(routerStates(pipeline)).toEqual(['down']);
      return new Date();
    });
    await pipeline.expectExact();
    expect(await pipeline.statesAt(frozenAt)).toEqual(['stale']);
  });

  it('a collector frozen in the middle of a second dump withdraws nothing', async () => {
    const pipeline = await start({ env: { RIBTRAIL_CONSUMER_DUMP_QUIET: '9s' }, routers: [{}] });
    const [router] = pipeline.routers;
    await pipeline.atRest(() => {
      router.allowance = 30;
      router.reconnect();
    });
    const quietMs = () =>
      pipeline.column(
        `select listened_ms - busy_ms >= 900 from ribtrail_store.connection where closed_at is null and port = $1`,
        [router.connections[1]?.port],
      );
    await expect.poll(quietMs).toEqual([true]);
    await whileFrozen([pipeline.collector.pid], () => {
      router.allowance = Infinity;
      return sleep(OUTAGE_MS);
    });
    await pipeline.expectExact({ connections: 2 });
  });

  it('a collector killed with -9 while the consumer is away reads as stale in history', async () => {
    const pipeline = await start();
    await pipeline.consumer.stop();
    await pipeline.randomMoment();
    await pipeline.collector.kill();
    await sleep(OUTAGE_MS / 2);
    const deadAt = new Date();
    await sleep(OUTAGE_MS / 2);
    await pipeline.again(pipeline.collector);
    await pipeline.again(pipeline.consumer);
    await pipeline.expectExact({ cut: true });
    expect(await pipeline.statesAt(deadAt)).toEqual(['stale']);
  });

  it('a router goes silent, moves to another collector, and reconnects before its old connection closes', async () => {
    const pipeline = await start();
    const { bmpPort: port } = await pipeline.add('collector');
    await pipeline.atRest(async () => {
      await sleep(OUTAGE_MS);
      expect(await pipeline.column('select distinct state from ribtrail.tables')).toEqual(['live']);
      for (const router of pipeline.routers) router.reconnect({ port });
    });
    await pipeline.flowing();
    await pipeline.atRest(() => pipeline.routers.forEach((router) => router.reconnect({ abandon: true })));
    await pipeline.flowing();
    for (const router of pipeline.routers) router.connections[1].socket.destroy();
    await pipeline.expectExact({ connections: 3 });
  });

  it("a collector's clock that steps back reorders nothing", async () => {
    const preload = new URL('step-clock.mjs', import.meta.url);
    const pipeline = await start({ collectorEnv: { NODE_OPTIONS: `--import=${preload}` } });
    process.kill(pipeline.collector.pid, 'SIGUSR2');
    await expect.poll(() => pipeline.collector.output).toContain('The clock stepped back');
    await pipeline.flowing();
    await pipeline.atRest(() => pipeline.routers.forEach((router) => router.reconnect()));
    await pipeline.expectExact({ connections: 2 });
  });
});
