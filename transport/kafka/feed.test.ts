import { beforeAll, expect, it } from 'vitest';
import { startFeed, startOutlet } from '../../test/harness/kafka-carrier.js';
import { administer, deleteRecords, freshKafkaOptions, KAFKA } from '../../test/harness/kafka.js';
import { RecordingRecipient } from '../../test/harness/recipient.js';
import { describeNeeding, useService } from '../../test/harness/suites.js';

/** A consumer that has read and committed `a`, `b` and `c` from partition 0. */
async function afterThreeBatches(partitions = 1) {
  const options = await freshKafkaOptions({ partitions });
  const collector = await startOutlet(options);
  const consumer = await startFeed(options);
  collector.write(0, 'a', 'b', 'c');
  await expect.poll(() => consumer.recipient.texts).toEqual(['a', 'b', 'c']);
  consumer.commit();
  const topic = `${options.topicPrefix}.batches`;
  const { log } = consumer.recipient.deliveries[0].position;
  const sent = (count) => expect.poll(() => collector.metric('ribtrail_kafka_sent_batches_total')).toBe(count);
  const groupOffset = async () =>
    (await administer((admin) => admin.fetchOffsets({ groupId: options.group, topics: [topic] })))[0].partitions[0]
      .offset;
  return { ...consumer, options, topic, log, write: collector.write, sent, groupOffset };
}

function databaseAt(log, offset) {
  const recipient = new RecordingRecipient();
  if (offset !== undefined) recipient.stored.set(`${log}/0`, offset);
  return recipient;
}

describeNeeding([KAFKA], 'the Kafka feed', () => {
  beforeAll(() => useService('kafka').then(() => undefined));

  it('names its log by cluster and topic ID', async () => {
    const { log } = await afterThreeBatches();
    const { clusterId } = await administer((admin) => admin.describeCluster());
    expect(log.split('/')).toEqual([clusterId, expect.stringMatching(/^[\w-]{22}$/)]);
  });

  it('commits to Kafka only up to the oldest batch that is not settled', async () => {
    const { feed, recipient, write, commit, groupOffset, metric } = await afterThreeBatches();
    write(0, 'd', 'e', 'f');
    await expect.poll(() => recipient.deliveries.length).toBe(6);
    const [d, e, f] = recipient.deliveries.slice(3);
    commit([d, f]);
    await expect.poll(groupOffset).toBe('4');
    expect(await metric('ribtrail_kafka_lag_batches')).toBe(2);
    await feed.halt();
    commit([e]);
    await feed.stop();
    expect(await groupOffset()).toBe('6');
  });

  it.each([
    { name: 'an up-to-date database', stored: 3, expected: ['d'] },
    { name: 'a restored older database', stored: 1, expected: ['b', 'c', 'd'] },
    { name: 'an empty database', stored: undefined, expected: ['a', 'b', 'c', 'd'] },
  ])('resumes where $name is, whatever the group has committed', async ({ stored, expected }) => {
    const { feed, options, log, write, groupOffset } = await afterThreeBatches();
    await feed.stop();
    expect(await groupOffset()).toBe('3');
    write(0, 'd');
    const { recipient } = await startFeed(options, databaseAt(log, stored));
    await expect.poll(() => recipient.texts).toEqual(expected);
  });

  it.each([
    { name: 'was deleted', stored: 1, warning: /deleted 1 batches before they were read/ },
    { name: 'lies beyond the end', stored: 9, warning: /ends at 3, not 9/ },
  ])('resumes at the earliest record if its offset $name', async ({ stored, warning }) => {
    const { feed, options, topic, log } = await afterThreeBatches();
    await feed.stop();
    await deleteRecords(topic, 0, 2);
    const { recipient, warnings, metric } = await startFeed(options, databaseAt(log, stored));
    await expect.poll(() => recipient.texts).toEqual(['c']);
    expect(warnings).toContainEqual(expect.stringMatching(warning));
    expect(await metric('ribtrail_kafka_offset_resets_total')).toBe(1);
  });

  it('skips nothing of a topic that was re-created, and outgrew our offset, between two fetches', async () => {
    const { feed, recipient, topic, log, write, sent, commit } = await afterThreeBatches();
    recipient.refuse();
    write(0, 'd');
    await expect.poll(() => recipient.deliveries.length).toBe(4);
    commit();
    await administer(async (admin) => {
      await admin.deleteTopics({ topics: [topic] });
      await admin.createTopics({ topics: [{ topic, numPartitions: 1 }], waitForLeaders: false });
    });
    const fresh = ['1', '2', '3', '4', '5', '6'];
    write(0, ...fresh);
    await sent(10);
    recipient.makeRoom();
    await expect.poll(() => [...new Set(recipient.texts.slice(4))]).toEqual(fresh);
    expect(recipient.deliveries[4].position.log).not.toBe(log);
    await expect.poll(() => feed.settledUntil({ log, partition: 0 })).toBeGreaterThan(0);
  });

  it('holds back a refused partition, and only that one', async () => {
    const { recipient, write, sent } = await afterThreeBatches(2);
    recipient.refuse(({ position }) => position.partition === 0);
    write(0, 'd', 'e', 'f');
    await sent(6);
    await expect.poll(() => recipient.texts.at(-1)).toBe('d');
    for (const text of ['x', 'y']) {
      write(1, text);
      await expect.poll(() => recipient.texts.at(-1)).toBe(text);
    }
    recipient.makeRoom();
    await expect.poll(() => recipient.texts.join('')).toBe('abcdxyef');
  });

  it('vouches for a time only once all that was sent before it is settled', async () => {
    const { feed, recipient, log, write, sent, commit } = await afterThreeBatches(2);
    write(0, 'd');
    await sent(4);
    const sentBy = Date.now();
    await expect.poll(() => feed.settledUntil({ log, partition: 1 })).toBeGreaterThan(sentBy);
    expect(recipient.texts.at(-1)).toBe('d');
    expect(feed.settledUntil({ log, partition: 0 }) ?? 0).toBeLessThanOrEqual(sentBy);
    commit();
    await expect.poll(() => feed.settledUntil({ log, partition: 0 })).toBeGreaterThan(sentBy);
  });

  it('shares partitions, also while held back, and takes over what a leaving consumer had not settled', async () => {
    const { feed, recipient, options, log, write, commit } = await afterThreeBatches(2);
    recipient.refuse();
    write(0, 'd');
    write(1, 'x');
    await expect.poll(() => recipient.deliveries.length).toBe(5);
    const beforeJoin = recipient.deliveries.slice(3);

    const second = await startFeed(options, databaseAt(log, 3));
    await expect.poll(() => [recipient.deliveries.length, second.recipient.deliveries.length]).toEqual([6, 1]);
    expect([recipient.texts[5], second.recipient.texts[0]].sort()).toEqual(['d', 'x']);
    expect(feed.resumePositions(beforeJoin)).toEqual([]);
    expect(feed.settledUntil(second.recipient.deliveries[0].position)).toBeUndefined();

    commit();
    recipient.makeRoom();
    await second.feed.stop();
    await expect.poll(() => recipient.texts.slice(6)).toEqual(second.recipient.texts);
  });
});
