import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createCertificates } from '../test/harness/services/certificates.js';
import { scratchFolder } from '../test/harness/suites.js';
import { readSource } from './source.js';

const BODY = 'a line of the feed\n'.repeat(100);
const DATE = 'Sun, 20 Jul 2025 09:31:33 GMT';
const servers = [];
let ca, here, elsewhere;

function answer({ url, headers }, response) {
  const redirect = (location) => response.writeHead(302, { location }).end();
  if (url === '/tagged' && headers['if-none-match'] === '"1"') response.writeHead(304).end();
  else if (url === '/tagged') response.writeHead(200, { etag: '"1"', 'content-encoding': 'gzip' }).end(gzipSync(BODY));
  else if (url === '/dated' && headers['if-modified-since'] === DATE) response.writeHead(304).end();
  else if (url === '/dated') response.writeHead(200, { 'last-modified': DATE }).end(gzipSync(gzipSync(BODY)));
  else if (url === '/who') response.end(headers.authorization ?? 'nobody');
  else if (url === '/near') redirect('/who');
  else if (url === '/far') redirect(`${elsewhere}/who`);
  else if (url === '/plain') redirect(`${elsewhere.replace('https', 'http')}/who`);
  else if (url === '/loop') redirect('/loop');
  else if (url === '/cut') response.writeHead(200, { 'content-length': 9999 }).write(BODY, () => response.socket.end());
  else if (url === '/cut.gz') response.end(gzipSync(BODY).subarray(0, -9));
  else if (url === '/stall') response.write(BODY);
  else response.writeHead(401).end();
}

beforeAll(async () => {
  const certificates = await createCertificates(scratchFolder());
  ca = certificates.ca;
  servers.push(...[1, 2].map(() => createServer(certificates.server, answer).listen(0, '127.0.0.1')));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  [here, elsewhere] = servers.map((server) => `https://127.0.0.1:${server.address().port}`);
});
afterAll(() => servers.forEach((server) => server.close()));

const read = (location, options = {}) =>
  readSource({ location, ca, maxBytes: 1e6, timeoutMs: 30_000, ...options }, text);

it.each(['/tagged', '/dated'])('fetches %s only when it has changed', async (path) => {
  const { content, version } = await read(here + path);
  expect(content).toBe(BODY);
  expect(await read(here + path, { since: version })).toBeUndefined();
});

it('reads a file only when it has changed', async () => {
  const path = join(scratchFolder(), 'feed');
  await expect(read(path)).rejects.toThrow(/no such file.*Check the path/);
  writeFileSync(path, gzipSync(BODY));
  const { content, version } = await read(path);
  expect(content).toBe(BODY);
  expect(await read(path, { since: version })).toBeUndefined();
  writeFileSync(path, 'new');
  expect((await read(path, { since: version })).content).toBe('new');
});

it('gives the password to its own server only, and never shows it', async () => {
  // The example of RFC 7617 §2.
  const basic = 'Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==';
  const withUser = here.replace('//', '//Aladdin:open%20sesame@');
  expect((await read(`${withUser}/near`)).content).toBe(basic);
  expect((await read(`${here}/who`, { username: 'Aladdin', password: 'open sesame' })).content).toBe(basic);
  expect((await read(`${withUser}/far`)).content).toBe('nobody');
  await expect(read(`${withUser}/locked?key=1`)).rejects.toThrow(`${here}/locked answered with HTTP status 401`);
});

it.each([
  ['/tagged', { ca: undefined }, /certificate.*name its authority/],
  ['/tagged', { maxBytes: 1000 }, /larger than 1000 bytes/],
  ['/stall', { timeoutMs: 500 }, /not read within 0.5 s/],
  ['/cut', {}, /cut short/],
  ['/cut.gz', {}, /cut short/],
  ['/plain', {}, /without TLS/],
  ['/loop', {}, /too often/],
])('refuses %s with %j', async (path, options, message) => {
  await expect(read(here + path, options)).rejects.toThrow(message);
});
