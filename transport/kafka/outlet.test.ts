import kafkajs from 'kafkajs';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { routerOn, startFeed, startOutlet, watchedReporter } from '../../test/harness/kafka-carrier.js';
import { administer, freshKafkaOptions, KAFKA } from '../../test/harness/kafka.js';
import { freePort } from '../../test/harness/ports.js';
import { Relay } from '../../test/harness/relay.js';
import { describeNeeding, useService } from '../../test/harness/suites.js';
import { MAX_BATCH_BYTES } from '../batch/format.js';
import { KafkaClient } from './client.js';

const numbered = (count, prefix = '') => Array.from({ length: count }, (_, number) => `${prefix}${number}`);

describeNeeding([KAFKA], 'the Kafka outlet', () => {
  let broker;
  beforeAll(async () => {
    broker = await useService('kafka');
  });

  async function relayed() {
    const relay = new Relay(broker.relayed);
    onTestFinished(() => relay.close());
    const direct = await freshKafkaOptions();
    return { relay, direct, options: { ...direct, brokers: [`127.0.0.1:${broker.relayed.port}`] } };
  }

  it('creates the topics as set, also when collectors start together', async () => {
    const options = await freshKafkaOptions({ partitions: 3, retentionMs: 7_200_000 });
    await Promise.all([startOutlet(options), startOutlet(options)]);
    const name = `${options.topicPrefix}.batches`;
    await administer(async (admin) => {
      expect(await admin.fetchTopicOffsets(name)).toHaveLength(3);
      expect(await admin.fetchTopicOffsets(`${options.topicPrefix}.control`)).toHaveLength(1);
      const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name, configNames: ['retention.ms'] }];
      const described = await admin.describeConfigs({ includeSynonyms: false, resources });
      expect(described.resources[0].configEntries[0].configValue).toBe('7200000');
    });
  });

  it('keeps each stream in order and on one partition', async () => {
    const options = await freshKafkaOptions();
    const { outlet, metric } = await startOutlet(options);
    const streams = numbered(8).map((router) => outlet.openStream(router));
    for (const text of numbered(700))
      streams.forEach((stream, router) => stream.write(Buffer.from(`${router} ${text}`)));
    await outlet.stop();
    expect(await metric('ribtrail_kafka_sent_batches_total')).toBe(5600);

    const { recipient } = await startFeed(options);
    await expect.poll(() => recipient.deliveries.length).toBe(5600);
    for (const router of numbered(8)) {
      const own = recipient.deliveries.filter(({ bytes }) => bytes.toString().startsWith(router));
      expect(own.map(({ bytes }) => bytes.toString())).toEqual(numbered(700, `${router} `));
      expect(new Set(own.map(({ position }) => position.partition)).size).toBe(1);
    }
  });

  it('carries the largest batches, asking the writer to wait', async () => {
    const options = await freshKafkaOptions();
    const { outlet } = await startOutlet(options);
    const { recipient } = await startFeed(options);
    const stream = outlet.openStream('router');
    const sizes = [MAX_BATCH_BYTES, 600_000, 600_000, 1, MAX_BATCH_BYTES];
    const batches = sizes.map((size, fill) => Buffer.alloc(size, fill));
    expect(batches.map((batch) => stream.write(batch))).toEqual([true, true, false, false, false]);
    await stream.drained();
    await expect.poll(() => recipient.deliveries.length).toBe(5);
    expect(recipient.deliveries.every(({ bytes }, index) => bytes.equals(batches[index]))).toBe(true);
  });

  it('uses added partitions for new routers, and leaves known routers where they are', async () => {
    const options = await freshKafkaOptions({ partitions: 1 });
    const { outlet } = await startOutlet(options);
    const { recipient } = await startFeed(options);
    const known = routerOn(3, 4);
    const oldConnection = outlet.openStream(known);
    await administer((admin) =>
      admin.createPartitions({ topicPartitions: [{ topic: `${options.topicPrefix}.batches`, count: 4 }] }),
    );
    let newRouters = 0;
    await expect
      .poll(() => {
        outlet.openStream(`new-${newRouters++}`).write(Buffer.from('new'));
        return recipient.deliveries.some(({ position }) => position.partition > 0);
      })
      .toBe(true);

    oldConnection.write(Buffer.from('close'));
    outlet.openStream(known).write(Buffer.from('dump'));
    await expect.poll(() => recipient.texts.filter((text) => text !== 'new')).toEqual(['close', 'dump']);
    expect(recipient.deliveries[recipient.texts.indexOf('dump')].position.partition).toBe(0);
  });

  it('tells every collector of a redump request, without a consumer group', async () => {
    const options = await freshKafkaOptions();
    const collectors = await Promise.all([startOutlet(options), startOutlet(options)]);
    const heard = collectors.map(({ outlet }) => {
      const ids = [];
      outlet.onRedumpRequest((id) => ids.push(id));
      return ids;
    });
    const stranger = new KafkaClient(options);
    onTestFinished(() => stranger.close());
    await stranger.append(`${options.topicPrefix}.control`, 0, [Buffer.from('not JSON')]);
    const { feed } = await startFeed(options);
    await feed.requestRedump('first');
    await feed.requestRedump('second');
    await expect.poll(() => heard.map(String)).toEqual(['first,second', 'first,second']);
    expect(await collectors[0].metric('ribtrail_kafka_control_skipped_total')).toBe(1);
    const { groups } = await administer((admin) => admin.listGroups());
    expect(groups.filter(({ groupId }) => !/^test-[0-9a-f]+$/.test(groupId))).toEqual([]);
  });

  it('waits for a late broker, and says so once', async () => {
    const { relay, options } = await relayed();
    const reporter = watchedReporter();
    const connecting = startOutlet(options, { patienceMs: 100 }, reporter);
    await expect.poll(() => reporter.metric('ribtrail_kafka_retries_total')).toBeGreaterThan(3);
    await relay.open();
    expect((await connecting).outlet.problem()).toBeUndefined();
    expect(reporter.warnings).toEqual([expect.stringMatching(/^Cannot use Kafka at 127.0.0.1:\d+: .*ECONNREFUSED/)]);
  });

  it('stops waiting at the signal', async () => {
    const options = await freshKafkaOptions({ brokers: [`127.0.0.1:${await freePort()}`] });
    await expect(startOutlet(options, { signal: AbortSignal.timeout(100) })).rejects.toThrow(/aborted/);
    await expect(startFeed(options, undefined, { signal: AbortSignal.timeout(100) })).rejects.toThrow(/aborted/);
  });

  it('gets past a listed broker that is down', async () => {
    const options = await freshKafkaOptions({ brokers: [`127.0.0.1:${await freePort()}`, broker.plain] });
    (await startOutlet(options)).write(0, 'a');
    const { recipient } = await startFeed(options);
    await expect.poll(() => recipient.texts).toEqual(['a']);
  });

  it('loses and reorders nothing when an answer is lost and the broker goes away', async () => {
    const { relay, options, direct } = await relayed();
    await relay.open();
    const { outlet, write, metric } = await startOutlet(options, { patienceMs: 300 });
    const { recipient } = await startFeed(direct);
    write(0, 'a');
    await expect.poll(() => metric('ribtrail_kafka_sent_batches_total')).toBe(1);

    relay.loseAnswers();
    write(0, 'b', 'c');
    await expect.poll(() => outlet.problem()).toMatch(/not confirmed a write to partition 0/);
    await expect.poll(() => recipient.texts).toEqual(['a', 'b']);
    await relay.close();
    await expect.poll(() => outlet.problem()).toMatch(/ECONNREFUSED/);
    write(0, 'd');
    await relay.open();
    await expect.poll(() => recipient.texts).toEqual(['a', 'b', 'b', 'c', 'd']);
    await expect.poll(() => outlet.problem()).toBeUndefined();
  });

  it('has a feed that reports an outage and reads on after it', async () => {
    const { relay, options, direct } = await relayed();
    await relay.open();
    const { write } = await startOutlet(direct);
    const { feed, recipient, commit } = await startFeed(options, undefined, { patienceMs: 300 });
    write(0, 'a');
    await expect.poll(() => recipient.texts).toEqual(['a']);
    commit();
    await relay.close();
    write(0, 'b');
    await expect.poll(() => feed.problem()).toMatch(/^Cannot use Kafka/);
    await relay.open();
    await expect.poll(() => [...new Set(recipient.texts.slice(1))]).toEqual(['b']);
    await expect.poll(() => feed.problem()).toBeUndefined();
  });

  it('stops without Kafka, and says what it left unsent', async () => {
    const { relay, options } = await relayed();
    await relay.open();
    const { outlet, write, warnings } = await startOutlet(options, { patienceMs: 200 });
    await relay.close();
    write(0, 'a', 'b');
    await outlet.stop();
    expect(warnings.at(-1)).toMatch(/^Stopping with 2 batches/);
  });
});
