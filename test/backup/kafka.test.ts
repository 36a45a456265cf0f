import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, it, onTestFinished } from 'vitest';
import { openBackup } from '../../backup/restore.js';
import { takeBackup } from '../../backup/take.js';
import { startConsumer } from '../../consumer/consumer.js';
import { DEFAULT_CONSUMER_OPTIONS } from '../../consumer/options.js';
import { Database } from '../../database/database.js';
import { migrate } from '../../database/migrate.js';
import { connectKafkaOutlet, createKafkaFeed } from '../../transport/kafka/index.js';
import { rewindGroup } from '../../transport/kafka/rewind.js';
import { query, TIMESCALE, useDatabases } from '../harness/database.js';
import { administer, deleteRecords, freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { Speaker } from '../model/rig.js';
import { NEVER, PG_DUMP, publicRows, QUIETLY, using } from './sample.js';

const reporter = () => ({ log: pino({ level: 'silent' }), metrics: new Registry() });
const lines = async (url, text, values?) => (await query(url, text, values)).map((row) => Object.values(row).join(' '));
const SLOW = { timeout: 240_000 };

/** Stands where a collector would, so that the test decides what each batch holds. */
class Producer {
  clock = (Date.now() - 3_600_000) * 1000;
  redumps = new Set();

  async use(kafka) {
    const outlet = (this.outlet = await connectKafkaOutlet(kafka, reporter()));
    outlet.onRedumpRequest((id) => this.redumps.add(id));
    onTestFinished(() => outlet.stop());
    return this;
  }

  tick = (micros = 1000) => (this.clock += micros);

  connect(router) {
    const deliver = (batch) => this.outlet.openStream(router).write(batch);
    return new Speaker({ tick: this.tick, deliver }, router, {}).peerUp();
  }
}

async function consume(url, kafka) {
  const database = new Database(url);
  await migrate(database);
  const options = { ...DEFAULT_CONSUMER_OPTIONS, silenceMs: 86_400_000, redumpIntervalMs: 1000 };
  const uses = reporter();
  const consumer = await startConsumer(options, { reporter: uses, database, feed: createKafkaFeed(kafka, uses) });
  let stopped;
  const stop = () => (stopped ??= consumer.stop().then(() => database.close()));
  onTestFinished(stop);
  return stop;
}

const backUp = (url) => using(url, (database) => takeBackup(database, { folder: scratchFolder() }, NEVER));

async function restore({ file }, url, kafka) {
  const backup = await openBackup(file, NEVER);
  await using(url, (database) => backup.load(database, QUIETLY));
  const positions = await query(
    url,
    'select log, partition, next_offset::int as offset from ribtrail_store.log_position',
  );
  return { positions, ...(await rewindGroup(kafka, positions)) };
}

for (const [kind, needs] of [
  ['plain', [KAFKA]],
  ['timescale', [KAFKA, TIMESCALE, PG_DUMP]],
]) {
  describeNeeding(needs, `a restore beside Kafka (${kind})`, () => {
    const { createDatabase } = useDatabases(kind);

    it('catches up from a backup taken under load to the tables of an undisturbed run', SLOW, async () => {
      const kafka = await freshKafkaOptions({ partitions: 2 });
      const [original, restored] = [await createDatabase(), await createDatabase()];
      const producer = await new Producer().use(kafka);
      const stopOriginal = await consume(original, kafka);
      const prefixes = Array.from({ length: 5 }, (_, n) => `10.0.${n}.0/24`);
      const routers = ['a', 'b', 'c', 'd'].map((name) => producer.connect(name).announce(prefixes).endOfRib().send());
      let med = 0;
      const churn = () => {
        if (++med % 7 === 0) routers[med % 4].peerDown().peerUp().announce(prefixes).endOfRib();
        for (const router of routers)
          router
            .announce(prefixes, { med })
            .withdraw([prefixes[med % 5]])
            .send();
      };
      const reached = (url) =>
        expect
          .poll(() => lines(url, 'select med, count(*) from ribtrail.routes group by 1'), { timeout: 90_000 })
          .toEqual([`${med} 16`]);
      churn();
      await reached(original);

      const taking = backUp(original);
      do churn();
      while (!(await Promise.race([taking, sleep(25)])));
      for (let round = 0; round < 8; round++) churn();
      await reached(original);
      await stopOriginal();

      const { positions, behind, lost } = await restore(await taking, restored, kafka);
      expect(behind).toBeGreaterThanOrEqual(32);
      expect(lost).toEqual([]);
      const topics = [`${kafka.topicPrefix}.batches`];
      const [{ partitions }] = await administer((admin) => admin.fetchOffsets({ groupId: kafka.group, topics }));
      expect(positions).not.toEqual([]);
      for (const { partition, offset } of positions) {
        expect(partitions).toContainEqual(expect.objectContaining({ partition, offset: String(offset) }));
      }
      await consume(restored, kafka);
      await reached(restored);
      expect(await publicRows(restored)).toEqual(await publicRows(original));
    });

    it.each(["older than Kafka's retention", 'of another topic'])(
      'heals a backup %s by new dumps',
      SLOW,
      async (how) => {
        let kafka = await freshKafkaOptions({ partitions: 1 });
        const [original, restored] = [await createDatabase(), await createDatabase()];
        const producer = await new Producer().use(kafka);
        const stopOriginal = await consume(original, kafka);
        const [kept, gone, added] = ['10.0.1.0/24', '10.0.2.0/24', '10.0.3.0/24'];
        const dump = (name, prefixes) => producer.connect(name).announce(prefixes).endOfRib().send();
        const routes = (url) => lines(url, 'select router, prefix, table_state from ribtrail.routes order by 1, 2');

        // `steady` keeps one connection. `swapped` changes its own within the loss, and `visitor` has a whole one there.
        const [steady, swapped, visitor] = ['steady', 'swapped', 'visitor'].map((name) => dump(name, [kept, gone]));
        visitor.close().send();
        await expect.poll(() => routes(original)).toContain(`visitor ${gone} stale`);
        await expect.poll(() => routes(original)).toHaveLength(6);
        const taken = await backUp(original);

        const duringLoss = new Date(producer.tick(10_000) / 1000);
        producer.tick(10_000);
        steady.withdraw([gone]).announce([added]).send();
        swapped.close().send();
        dump('swapped', [kept, added]).close().send();
        dump('visitor', [kept, added]).close().send();
        await expect.poll(async () => (await routes(original)).filter((line) => line.includes(added))).toHaveLength(3);
        await expect
          .poll(() => lines(original, 'select from ribtrail_store.connection where closed_at is null'))
          .toHaveLength(1);
        await stopOriginal();
        if (how === 'of another topic') await producer.use((kafka = await freshKafkaOptions({ partitions: 1 })));
        else await deleteRecords(`${kafka.topicPrefix}.batches`, 0);

        // No sequence number shows the loss of these two: their new connections are whole.
        dump('swapped', [kept, added]);
        dump('visitor', [kept, added]);
        steady.heartbeat().send();
        const { lost, otherLog } = await restore(taken, restored, kafka);
        expect({ lost, otherLog }).toEqual(
          how === 'of another topic' ? { lost: [], otherLog: true } : { lost: [0], otherLog: false },
        );
        await consume(restored, kafka);
        await expect.poll(() => [...producer.redumps]).toEqual([steady.id]);
        expect(await routes(restored)).toContain(`steady ${gone} incomplete`);
        steady.close().send();
        dump('steady', [kept, added]);

        const names = ['steady', 'swapped', 'visitor'];
        await expect
          .poll(() => routes(restored))
          .toEqual(names.flatMap((name) => [`${name} ${kept} live`, `${name} ${added} live`]));
        expect(
          await lines(restored, 'select distinct router, table_state from ribtrail.routes_at($1) order by 1', [
            duringLoss,
          ]),
        ).toEqual(names.map((name) => `${name} incomplete`));
      },
    );
  });
}
