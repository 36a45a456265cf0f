import { expect, it } from 'vitest';
import { Lane } from './publisher.js';

it('a lane holds its routers back while Kafka stalls, makes records only as it sends, and keeps their order', async () => {
  let resume;
  const stall = new Promise((resolve) => (resume = resolve));
  const sent = [];
  const send = (records) => stall.then(() => void sent.push(...records.map(({ key }) => Number(key))));
  const lane = new Lane(send, expect.unreachable, new AbortController().signal);
  let made = 0;
  function* records() {
    for (let count = 0; count < 2000; count++) yield { topic: 't', key: String(made++), value: Buffer.alloc(1) };
  }
  expect([lane.push(600_000, records()), lane.push(600_000, records())]).toEqual([true, false]);
  const room = lane.room().then(() => 'room');
  expect(await Promise.race([room, new Promise((resolve) => setImmediate(resolve, 'full'))])).toBe('full');
  expect(made).toBeLessThan(2000);
  resume();
  await Promise.all([room, lane.pump]);
  expect(sent).toEqual([...Array(4000).keys()]);
});
