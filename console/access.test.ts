import { expect, it } from 'vitest';
import { accessCheck } from './access.js';

const on = (host, token) => accessCheck({ listen: { host, port: 8080 }, token });
const TOKEN = 'a-token:of-enough-length';

it.each([
  ['localhost:8080', undefined],
  ['127.0.0.1', undefined],
  ['[::1]:9000', undefined],
  ['example.net:8080', 403],
  ['127.0.0.1.example.net', 403],
  [undefined, 403],
])('on loopback, the host %s gets %s', (host, status) => expect(on('127.0.0.1')({ host })?.status).toBe(status));

it.each(['0.0.0.0', '::', '192.0.2.1', 'monitor.example.net'])('needs a token to listen on %s', (host) => {
  expect(() => on(host)).toThrow(/Set RIBTRAIL_HTTP_TOKEN/);
});

it.each([
  [`Bearer ${TOKEN}`, undefined],
  [`Basic ${btoa(`anyone:${TOKEN}`)}`, undefined],
  [`Bearer ${TOKEN}x`, 401],
  [TOKEN, 401],
  [undefined, 401],
])('with a token, the authorization %s gets %s', (authorization, status) => {
  expect(on('0.0.0.0', TOKEN)({ authorization, host: 'localhost' })?.status).toBe(status);
});
