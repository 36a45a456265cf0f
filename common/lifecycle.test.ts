import { pino } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { startHttp } from './http.js';
import { Lifecycle } from './lifecycle.js';

const log = pino({ level: 'silent' });

it('stops its parts in reverse, and goes on past one that hangs and one that fails', async () => {
  const lifecycle = new Lifecycle(log);
  const stopped = [];
  lifecycle.add('first', { stop: () => void stopped.push('first') });
  lifecycle.add('hanging', { stop: () => new Promise(() => stopped.push('hanging')) });
  lifecycle.add('failing', { stop: () => Promise.reject(new Error('no')) });
  lifecycle.add('last', { stop: () => void stopped.push('last') });
  expect(await lifecycle.stop(0)).toBe(false);
  expect(stopped).toEqual(['last', 'hanging', 'first']);
});

it('is healthy but not ready while it starts and stops, and neither while a part has a problem', async () => {
  const lifecycle = new Lifecycle(log);
  const server = await startHttp({ host: '127.0.0.1', port: 0 }, lifecycle);
  onTestFinished(() => server.stop());
  const ask = (path) =>
    fetch(`http://127.0.0.1:${server.address.port}${path}`).then(async (r) => `${r.status} ${await r.text()}`.trim());
  const probes = () => Promise.all(['/healthz', '/readyz'].map(ask));
  const part = lifecycle.add('outlet', { problem: () => undefined, stop() {} });

  expect(await probes()).toEqual(['200 ok', '503 starting']);
  lifecycle.started = true;
  expect(await probes()).toEqual(['200 ok', '200 ok']);
  part.problem = () => 'stalled';
  expect(await probes()).toEqual(['503 outlet: stalled', '503 outlet: stalled']);
  part.problem = () => undefined;
  lifecycle.requestStop();
  expect(await probes()).toEqual(['200 ok', '503 stopping']);
});
