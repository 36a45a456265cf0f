import { expect, it } from 'vitest';
import { accessCheck } from './access.js';

const TOKEN = 'a-token:of-enough-length';

function on(host, settings = {}) {
  const check = accessCheck({ listen: { host, port: 8080 }, userHeader: 'remote-user', ...settings });
  return (headers, address = '127.0.0.1', method = 'GET') => check({ method, headers, address });
}

it.each([
  ['localhost:8080', undefined],
  ['127.0.0.1', undefined],
  ['[::1]:9000', undefined],
  ['example.net:8080', 403],
  ['127.0.0.1.example.net', 403],
  [undefined, 403],
])('on loopback, the host %s gets %s', (host, status) => expect(on('127.0.0.1')({ host }).status).toBe(status));

it.each(['0.0.0.0', '::', '192.0.2.1', 'monitor.example.net'])('needs a token or proxy to listen on %s', (host) => {
  expect(() => on(host)).toThrow(/Set RIBTRAIL_HTTP_TOKEN .* RIBTRAIL_HTTP_PROXIES/);
});

it.each([
  [`Bearer ${TOKEN}`, undefined],
  [`Basic ${btoa(`anyone:${TOKEN}`)}`, undefined],
  [`Bearer ${TOKEN}x`, 401],
  [TOKEN, 401],
  [undefined, 401],
])('with a token, the authorization %s gets %s', (authorization, status) => {
  expect(on('0.0.0.0', { token: TOKEN })({ authorization, host: 'bgp.example.net' }).status).toBe(status);
});

it('holds even a caller with the token to the listed hosts', () => {
  const check = on('0.0.0.0', { token: TOKEN, hosts: ['bgp.example.net'] });
  const statusOf = (host) => check({ authorization: `Bearer ${TOKEN}`, host }).status;
  expect(['BGP.example.net:443', 'localhost', 'example.net'].map(statusOf)).toEqual([undefined, undefined, 403]);
});

it.each([
  ['192.0.2.9', 'noc', { user: 'noc' }],
  ['::ffff:192.0.2.9', 'noc', { user: 'noc' }],
  ['192.0.2.10', 'noc', { status: 403 }],
  ['192.0.2.9', '', { status: 403 }],
  ['192.0.2.9', undefined, { status: 403 }],
  // On this host it could be a browser whose page has rebound its name.
  ['127.0.0.1', 'noc', { status: 403 }],
])('from %s, the user header %j gives %j', (address, user, verdict) => {
  const check = on('::', { proxies: ['192.0.2.9', '127.0.0.1'] });
  const headers = { host: 'bgp.example.net', 'remote-user': user, 'x-forwarded-for': '192.0.2.9' };
  expect(check(headers, address)).toMatchObject(verdict);
});

it.each([
  [{}, undefined],
  [{ 'sec-fetch-site': 'same-origin' }, undefined],
  [{ origin: 'http://localhost:8080' }, undefined],
  [{ 'sec-fetch-site': 'same-site', origin: 'http://localhost:3000' }, 403],
  [{ 'sec-fetch-site': 'cross-site' }, 403],
  [{ origin: 'http://localhost:3000' }, 403],
  [{ origin: 'null' }, 403],
])('a write with %j gets %s, and a read passes', (headers, status) => {
  const statusOf = (method) => on('127.0.0.1')({ host: 'localhost:8080', ...headers }, '127.0.0.1', method).status;
  expect(['POST', 'DELETE', 'GET'].map(statusOf)).toEqual([status, status, undefined]);
});
