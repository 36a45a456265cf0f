import { expect, it } from 'vitest';
import { endOfRib, initiation, peerUp, routeMonitoring } from '../protocol/encode/index.js';
import { useDatabases } from './harness/database.js';
import { administer, deleteRecords, freshKafkaOptions, KAFKA } from './harness/kafka.js';
import { kafkaEnvironment, startRibtrail } from './harness/ribtrail.js';
import { describeNeeding } from './harness/suites.js';
import { waitFor } from './harness/wait.js';

const PEER = { address: '192.0.2.9', asn: 64501 };
const announce = (prefixes, med) =>
  routeMonitoring(PEER, { announce: prefixes, nextHop: PEER.address, origin: 'igp', asPath: [PEER.asn], med });
const dump = (sysName, ...updates) =>
  Buffer.concat([initiation({ sysName }), peerUp(PEER), ...updates, routeMonitoring(PEER, endOfRib())]);

describeNeeding([KAFKA], 'collectors and consumers around Kafka', () => {
  const { createDatabase } = useDatabases('plain');

  async function setUp(partitions) {
    const options = await freshKafkaOptions({ partitions });
    const kafka = kafkaEnvironment(options);
    const DATABASE_URL = await createDatabase();
    return {
      topic: `${options.topicPrefix}.batches`,
      startCollector: (env) => startRibtrail('collector', { ...kafka, ...env }),
      startConsumer: () => startRibtrail('consumer', { ...kafka, DATABASE_URL }),
    };
  }

  it.each(['SIGTERM', 'SIGKILL'])(
    'store every change once when one of two consumers leaves by %s',
    { timeout: 120_000 },
    async (signal) => {
      const { startCollector, startConsumer } = await setUp(4);
      const started = [startCollector(), startCollector(), startConsumer(), startConsumer()];
      const [first, second, staying, leaving] = await Promise.all(started);
      const prefixes = Array.from({ length: 20 }, (_, number) => `10.0.${number}.0/24`);
      const routers = await Promise.all(
        Array.from({ length: 16 }, (_, number) => [first, second][number % 2].connect()),
      );
      routers.forEach((socket, number) => socket.write(dump(`edge-${number}`, announce(prefixes, 0))));

      // Each round changes every route, so a lost or repeated batch shows in the history.
      let rounds = 0;
      const churnUntil = (what, probe) =>
        waitFor(what, () => {
          rounds++;
          for (const socket of routers) socket.write(announce(prefixes, rounds));
          return probe();
        });
      const received = (consumer) => consumer.metric('ribtrail_kafka_received_batches_total');
      const partitionsOf = async (consumer) =>
        (await (await consumer.get('/metrics')).text()).match(/^ribtrail_kafka_lag_batches\{/gm)?.length;
      await churnUntil(
        'the split',
        async () => (await partitionsOf(staying)) === 2 && (await partitionsOf(leaving)) === 2,
      );
      const before = await received(leaving);
      await churnUntil('work for the leaving consumer', async () => (await received(leaving)) > before + 20);
      const exit = leaving.stop(signal);
      await churnUntil('the takeover', async () => (await partitionsOf(staying)) === 4);
      expect(await exit).toBe(signal === 'SIGTERM' ? 0 : signal);

      const routes = routers.length * prefixes.length;
      await expect
        .poll(() => staying.sql('SELECT med::int, table_state, count(*)::int FROM ribtrail.routes GROUP BY 1, 2'))
        .toEqual([{ med: rounds, table_state: 'live', count: routes }]);
      expect(
        await staying.sql('SELECT change, count(*)::int FROM ribtrail.route_history GROUP BY 1 ORDER BY 1'),
      ).toEqual([
        { change: 'announce', count: routes },
        { change: 'update', count: routes * rounds },
      ]);
      expect(await staying.sql(`SELECT router FROM ribtrail.table_states WHERE state = 'incomplete'`)).toEqual([]);
    },
  );

  it('mark a table incomplete when records were deleted unread, and heal it by a new dump', async () => {
    const { topic, startCollector, startConsumer } = await setUp(1);
    // Few heartbeats, so that each new record in the topic is the change just sent.
    const [collector, firstConsumer] = await Promise.all([
      startCollector({ RIBTRAIL_BMP_HEARTBEAT: '25s' }),
      startConsumer(),
    ]);
    const table = async () =>
      (await firstConsumer.sql('SELECT prefix::text, table_state FROM ribtrail.routes ORDER BY 1')).map(
        ({ prefix, table_state }) => `${prefix} ${table_state}`,
      );
    const topicEnd = async () => Number((await administer((admin) => admin.fetchTopicOffsets(topic)))[0].high);
    const [kept, lost, missed, late] = ['10.0.1.0/24', '10.0.2.0/24', '10.0.3.0/24', '10.0.4.0/24'];

    const router = await collector.connect();
    router.write(dump('edge', announce([kept, lost])));
    await expect.poll(table).toEqual([`${kept} live`, `${lost} live`]);
    await firstConsumer.stop();

    const end = await topicEnd();
    router.write(Buffer.concat([routeMonitoring(PEER, { withdraw: [lost] }), announce([missed])]));
    await expect.poll(topicEnd).toBeGreaterThan(end);
    await deleteRecords(topic, 0);
    router.write(announce([late]));

    const consumer = await startConsumer();
    await expect.poll(table).toEqual([`${kept} incomplete`, `${lost} incomplete`, `${late} incomplete`]);
    expect(await consumer.metric('ribtrail_kafka_offset_resets_total')).toBe(1);
    await expect.poll(() => router.closed).toBe(true);

    (await collector.connect()).write(dump('edge', announce([kept, missed, late])));
    await expect.poll(table).toEqual([`${kept} live`, `${missed} live`, `${late} live`]);
    const history = await consumer.sql('SELECT prefix::text, change FROM ribtrail.route_history ORDER BY 1, time');
    expect(history.map(({ prefix, change }) => `${prefix} ${change}`)).toEqual([
      `${kept} announce`,
      `${lost} announce`,
      `${lost} withdraw`,
      `${missed} announce`,
      `${late} announce`,
    ]);
  });
});
