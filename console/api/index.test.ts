import { fastify } from 'fastify';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { createConsole } from '../console.js';
import { openApiDocument } from './frame/openapi.js';
import { ENDPOINTS } from './index.js';

const settings = { listen: { host: '127.0.0.1', port: 0 }, userHeader: 'remote-user' };
const app = fastify().register(
  createConsole(settings, { log: pino({ level: 'silent' }), metrics: new Registry() }, {}),
);

it('describes every endpoint and parameter', async () => {
  const { paths } = (await app.inject('/api/v1/openapi.json')).json();
  expect(Object.values(paths).flatMap(Object.keys)).toHaveLength(ENDPOINTS.length);
  const parameter = (name) => paths['/routes'].get.parameters.find((candidate) => candidate.name === name);
  expect(parameter('limit')).toMatchObject({ in: 'query', required: false, schema: { type: 'integer', maximum: 1e4 } });
  expect(parameter('rib').schema.enum).toContain('loc-rib');
  expect(parameter('peer').description).toBe("a peer's address");
});

it("tells a write's path from its body", () => {
  const endpoint = { method: 'POST', path: '/notes/:id', summary: '', input: { id: z.string(), text: z.string() } };
  const { parameters, requestBody } = openApiDocument([endpoint]).paths['/notes/{id}'].post;
  expect(parameters).toMatchObject([{ name: 'id', in: 'path', required: true }]);
  expect(requestBody.content['application/json'].schema.required).toEqual(['text']);
});

it.each([
  ['/api/v1/routes?peer=300.1.1.1', 400, /^peer is not valid: give an IPv4/],
  ['/api/v1/routes?peer=192.0.2.1&peer=192.0.2.2', 400, /^peer is not valid: give one value/],
  ['/api/v1/routes?neighbor=1', 400, /^Unknown parameter neighbor: use router, peer/],
  ['/api/v1/routes?cursor=W10', 400, /^cursor is not valid/],
  ['/api/v1/route', 404, /openapi.json lists them/],
  ['/api/v1/routes', 503, /waiting for its database/],
  ['/api/v1/routes?format=csv', 503, /waiting for its database/],
])('answers %s with %i', async (url, status, message) => {
  const response = await app.inject(url);
  expect([response.statusCode, response.json()]).toEqual([status, { error: expect.stringMatching(message) }]);
  expect(response.headers['content-security-policy']).toContain("default-src 'none'");
});
