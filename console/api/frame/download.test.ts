import { fastify } from 'fastify';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { sendDownload } from './download.js';

const app = fastify({ forceCloseConnections: true });
const CHUNK = Buffer.alloc(2 ** 16);
let root;
let transactions = 0;
let produced = 0;

async function read(work) {
  transactions++;
  await work().finally(() => transactions--);
}

async function* chunks() {
  for (;;) {
    produced += CHUNK.length;
    yield CHUNK;
  }
}

beforeAll(async () => {
  app.get('/', (_, reply) =>
    sendDownload({ read, reply }, async () => ({ name: 'x', format: 'mrt', chunks: chunks() })),
  );
  root = await app.listen({ host: '127.0.0.1', port: 0 });
});
afterAll(() => app.close());

it('waits for slow clients, takes three at a time, and lets go of those that leave', async () => {
  const responses = [await fetch(root), await fetch(root), await fetch(root)];
  expect(responses.map(({ status }) => status)).toEqual([200, 200, 200]);
  expect((await fetch(root)).status).toBe(429);
  // Only the sockets' buffers are filled, although the source has no end.
  expect(produced).toBeLessThan(2 ** 27);
  await Promise.all(responses.map(({ body }) => body.cancel()));
  await expect.poll(() => transactions).toBe(0);
  expect((await fetch(root)).status).toBe(200);
});
