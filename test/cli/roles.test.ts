import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import pg from 'pg';
import { useDatabases } from '../harness/database.js';
import { freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { freePort } from '../harness/ports.js';
import { kafkaEnvironment, spawnRibtrail, startRibtrail } from '../harness/ribtrail.js';
import { describeNeeding } from '../harness/suites.js';
import { dump } from './router.js';
import { runTool } from './tool.js';

const statusOf = async (ribtrail, path) => (await ribtrail.get(path).catch(() => undefined))?.status;
const routesOf = async (ribtrail) => (await (await ribtrail.get('/api/v1/routes')).json()).routes?.length;

async function listen(port, onSocket = () => undefined) {
  const server = createServer(onSocket).listen(port, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

describe('a start that cannot succeed', () => {
  it.each([
    ['start', { RIBTRAIL_BMP_ALLOW: 'all' }, /RIBTRAIL_BMP_ALLOW in the environment is not valid/],
    ['start', { RIBTRAIL_HTTP_LISTEN: '192.0.2.1:8080' }, /open to the network .* Set RIBTRAIL_HTTP_TOKEN/],
    ['start', { RIBTRAIL_DATA_DIR: '/dev/null/data' }, /Cannot use the data folder .* Set RIBTRAIL_DATA_DIR/],
    ['collector', {}, /Set KAFKA_BROKERS/],
    ['consumer', {}, /Set KAFKA_BROKERS/],
  ])('%s with %j gets one line', async (role, env, expected) => {
    const ribtrail = await spawnRibtrail(role, env);
    expect(await ribtrail.exited).toBe(1);
    expect(ribtrail.output.trimEnd().split('\n')).toEqual([expect.stringMatching(expected)]);
  });

  it.each(['RIBTRAIL_HTTP_LISTEN', 'RIBTRAIL_BMP_LISTEN'])('names %s if its port is taken', async (name) => {
    const taken = await listen(0);
    const ribtrail = await spawnRibtrail('start', { [name]: taken, RIBTRAIL_LOG_LEVEL: 'warn' });
    expect(await ribtrail.exited).toBe(1);
    expect(ribtrail.output).toMatch(new RegExp(`^ribtrail: .*${taken}.*${name}.*\n$`));
    expect(existsSync(join(ribtrail.env.RIBTRAIL_DATA_DIR, 'postgres/postmaster.pid'))).toBe(false);
  });
});

describe('start with DATABASE_URL', () => {
  const databases = useDatabases('plain');

  it('waits for a late database, and fails health while it is lost', async () => {
    const url = new URL(await databases.createDatabase());
    const serverPort = Number(url.port);
    url.port = String(await freePort());
    const ribtrail = await spawnRibtrail('start', { DATABASE_URL: url.href });
    await ribtrail.waitFor('its warning', () => ribtrail.output.includes('Trying again'));
    const statuses = () => Promise.all(['/healthz', '/readyz', '/api/v1/routes'].map((p) => statusOf(ribtrail, p)));
    expect(await statuses()).toEqual([200, 503, 503]);

    const links = [];
    let lost = false;
    await listen(Number(url.port), (socket) => {
      if (lost) return socket.destroy();
      const upstream = connect(serverPort, '127.0.0.1');
      links.push(...[socket, upstream].map((end) => end.on('error', () => undefined)));
      socket.pipe(upstream).pipe(socket);
    });
    await expect.poll(statuses).toEqual([200, 200, 200]);
    lost = true;
    for (const link of links) link.destroy();
    await expect.poll(statuses).toEqual([503, 503, 503]);
    lost = false;
    await expect.poll(statuses).toEqual([200, 200, 200]);
    expect(await ribtrail.stop()).toBe(0);
    expect(ribtrail.output).not.toContain(url.password);
  });

  it('stops cleanly while it waits', async () => {
    const ribtrail = await spawnRibtrail('start', { DATABASE_URL: `postgres://127.0.0.1:${await freePort()}/x` });
    await ribtrail.waitFor('its warning', () => ribtrail.output.includes('Trying again'));
    expect(await ribtrail.stop()).toBe(0);
  });

  async function stalled(env) {
    const DATABASE_URL = await databases.createDatabase();
    const ribtrail = await startRibtrail('start', { DATABASE_URL, RIBTRAIL_CONSUMER_STALL_LIMIT: '100ms', ...env });
    const blocker = new pg.Client(DATABASE_URL).on('error', () => undefined);
    await blocker.connect();
    onTestFinished(() => blocker.end());
    await blocker.query('begin; lock ribtrail_store.router');
    (await ribtrail.connect()).write(dump(10));
    await expect.poll(() => statusOf(ribtrail, '/healthz')).toBe(503);
    return ribtrail;
  }

  it('fails health when output has stopped, and gives up draining at the time limit', async () => {
    const ribtrail = await stalled({ RIBTRAIL_SHUTDOWN_TIMEOUT: '100ms' });
    expect(await ribtrail.stop()).toBe(1);
    expect(ribtrail.output).toContain('still busy after RIBTRAIL_SHUTDOWN_TIMEOUT');
  });

  it('stops at once at a second Ctrl-C', async () => {
    const ribtrail = await stalled({ RIBTRAIL_SHUTDOWN_TIMEOUT: '1h' });
    const presses = setInterval(() => ribtrail.running && process.kill(ribtrail.pid, 'SIGINT'), 700);
    expect(await ribtrail.exited.finally(() => clearInterval(presses))).toBe(130);
  });
});

describeNeeding([KAFKA], 'roles with Kafka', () => {
  const databases = useDatabases('plain');

  it.each(['embedded', 'DATABASE_URL'])('start runs on Kafka and %s', async (kind) => {
    const DATABASE_URL = kind === 'embedded' ? undefined : await databases.createDatabase();
    const ribtrail = await startRibtrail('start', { ...kafkaEnvironment(await freshKafkaOptions()), DATABASE_URL });
    await ribtrail.send(dump(7));
    await expect.poll(() => routesOf(ribtrail)).toBe(7);
    expect(await ribtrail.stop()).toBe(0);
  });

  it("a console and the tools find a consumer's embedded database", async () => {
    const kafka = kafkaEnvironment(await freshKafkaOptions());
    const web = await spawnRibtrail('console');
    await web.waitFor('its warning', () => web.output.includes('Waiting for that'));
    const { RIBTRAIL_DATA_DIR } = web.env;
    const [collector, consumer] = await Promise.all([
      startRibtrail('collector', kafka),
      startRibtrail('consumer', { ...kafka, RIBTRAIL_DATA_DIR }),
    ]);
    await collector.send(dump(7));
    await expect.poll(() => routesOf(web)).toBe(7);
    await collector.send(Buffer.from('GET / HTTP/1.1\r\n\r\n'), '127.0.0.9');
    const refusals = async () => (await (await web.get('/api/v1/setup')).json()).refusals;
    await expect.poll(refusals).toMatchObject([{ address: '127.0.0.9', reason: expect.stringContaining('BMP') }]);
    expect(JSON.parse((await runTool(['routes', '--json'], { RIBTRAIL_DATA_DIR })).stdout)).toHaveLength(7);
    for (const role of [web, collector, consumer]) {
      expect(await role.metric('process_resident_memory_bytes')).toBeGreaterThan(0);
      expect(await role.stop()).toBe(0);
    }
  });
});
