import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { ifOrphaned } from './processes.js';
import { SERVICES, type ServiceName } from './services/index.js';

/** Test files run in separate processes. They ask this one, over loopback HTTP, for the services that they share. */
export default async function setUp(project: TestProject) {
  const root = mkdtempSync(join(tmpdir(), 'ribtrail-test-'));
  // Under root the database servers run as another user, who must reach their folders.
  chmodSync(root, 0o711);
  const guard = ifOrphaned('sleep 3; rm -rf "$1"', root);
  const secret = randomUUID();
  const answers = new Map<string, Promise<unknown>>();
  const teardowns: (() => Promise<unknown>)[] = [];

  async function answer(verb: string, name: ServiceName) {
    const service = await SERVICES[name]();
    if (verb === 'obstacle') return service.obstacle();
    mkdirSync(join(root, name), { recursive: true });
    return service.start(join(root, name), (stop) => teardowns.push(stop));
  }

  const server = createServer((request, response) => {
    const path = request.url ?? '';
    const [, given, verb = '', name] = path.split('/');
    if (given !== secret) return void response.writeHead(404).end();
    if (!answers.has(path)) answers.set(path, answer(verb, name as ServiceName));
    answers.get(path)!.then(
      (value) => response.end(JSON.stringify({ value })),
      (error) => response.end(JSON.stringify({ error: String(error) })),
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  project.provide('servicesUrl', `http://127.0.0.1:${(server.address() as AddressInfo).port}/${secret}`);
  project.provide('scratchRoot', root);
  project.onTestsRerun(() => void answers.delete(`/${secret}/start/build`));

  return async () => {
    server.close().closeAllConnections();
    await Promise.allSettled(answers.values());
    await Promise.allSettled(teardowns.map((stop) => stop()));
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
    guard.cancel();
  };
}
