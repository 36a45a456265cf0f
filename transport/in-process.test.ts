import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { RecordingRecipient } from '../test/harness/recipient.js';
import { createInProcessCarrier } from './in-process.js';

const isPending = async (promise) => (await Promise.race([promise, nextTurn('pending')])) === 'pending';

function setUp() {
  const { outlet, feed } = createInProcessCarrier();
  return { outlet, feed, stream: outlet.openStream('router'), recipient: new RecordingRecipient() };
}

describe('the in-process carrier', () => {
  afterEach(() => vi.useRealTimers());

  it('holds a stream back until the recipient has room', async () => {
    const { feed, stream, recipient } = setUp();
    await feed.start(recipient);
    expect(stream.write(Buffer.from('a'))).toBe(true);
    recipient.refuse();
    expect(stream.write(Buffer.from('b'))).toBe(false);
    const drained = stream.drained();
    expect(await isPending(drained)).toBe(true);
    recipient.makeRoom();
    await drained;
    expect(recipient.texts).toEqual(['a', 'b']);
  });

  it('keeps what is written before the feed starts', async () => {
    const { feed, stream, recipient } = setUp();
    expect(stream.write(Buffer.from('early'))).toBe(false);
    const drained = stream.drained();
    expect(await isPending(drained)).toBe(true);
    await feed.start(recipient);
    await drained;
    expect(recipient.texts).toEqual(['early']);
  });

  it.each(['settled', 'abandoned'])('stops the outlet once the last batch is %s', async (fate) => {
    const { outlet, feed, stream, recipient } = setUp();
    await feed.start(recipient);
    stream.write(Buffer.from('a'));
    const stopped = outlet.stop();
    expect(await isPending(stopped)).toBe(true);
    if (fate === 'settled') feed.settle(recipient.deliveries);
    else await feed.stop();
    expect(await isPending(stopped)).toBe(false);
  });

  it('is settled up to its oldest open batch', async () => {
    vi.useFakeTimers({ now: 1000 });
    const { feed, stream, recipient } = setUp();
    await feed.start(recipient);
    stream.write(Buffer.from('a'));
    vi.setSystemTime(5000);
    expect(feed.settledUntil(null)).toBe(1000);
    expect(feed.settledUntil({ log: 'other', partition: 0 })).toBe(5000);
    feed.settle(recipient.deliveries);
    expect(feed.settledUntil(null)).toBe(5000);
  });

  it('passes redump requests to the collector', async () => {
    const { outlet, feed } = setUp();
    const handler = vi.fn();
    outlet.onRedumpRequest(handler);
    await feed.requestRedump('connection');
    expect(handler.mock.calls).toEqual([['connection']]);
  });
});
