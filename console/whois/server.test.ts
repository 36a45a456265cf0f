import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { pino } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { startWhois } from './server.js';

async function serve(options = {}, respond = async (question) => [`got ${question.trim()}`]) {
  const defaults = { listen: { host: '127.0.0.1', port: 0 }, allow: ['127.0.0.1'], maxConnections: 1, timeout: 30_000 };
  const server = await startWhois({ ...defaults, ...options }, respond, pino({ enabled: false }));
  onTestFinished(() => server.stop());
  return () => connect(server.address);
}

it('answers a client that closes its side without a line end', async () => {
  expect(await text((await serve())().end('help'))).toBe('got help\r\n');
});

it('refuses a long line before it ends', async () => {
  const socket = (await serve())();
  socket.write('x'.repeat(300));
  expect(await text(socket)).toContain('longer than 256 bytes');
});

it('sends a silent client away', async () => {
  expect(await text((await serve({ timeout: 50 }))())).toContain('time is up');
});

it('refuses a connection too many', async () => {
  const open = await serve();
  const first = open();
  await once(first, 'connect');
  expect(await text(open())).toContain('too many connections');
  expect(await text(first.end('a\r\n'))).toBe('got a\r\n');
});

it('refuses an address that is not allowed', async () => {
  expect(await text((await serve({ allow: ['192.0.2.0/24'] }))())).toContain('RIBTRAIL_WHOIS_ALLOW');
});

it('tells a failure from an empty answer', async () => {
  const open = await serve({}, () => Promise.reject(new Error('down')));
  expect(await text(open().end('a\r\n'))).toContain('% Error: the database did not answer');
});
