import { spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { startEmbeddedPostgres } from './embedded-postgres.js';

const log = pino({ level: 'silent' });

async function query(url, text) {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

describe('the embedded PostgreSQL, on a long path under a closed folder', () => {
  const parent = mkdtempSync(join(tmpdir(), 'ribtrail-embedded-'));
  const dataDir = join(parent, 'a folder with a long name '.repeat(5), 'data');
  const pidFile = join(dataDir, 'postgres', 'postmaster.pid');
  let server;

  beforeAll(async () => {
    server = await startEmbeddedPostgres({ dataDir, log });
    await query(server.url, 'create table kept as select 7 as value');
  });
  afterAll(async () => {
    await server?.stop();
    rmSync(parent, { recursive: true });
  });

  it('is durable, UTF-8, on loopback and behind a password', async () => {
    const names = ['fsync', 'server_encoding', 'listen_addresses'];
    const [row] = await query(server.url, `select ${names.map((name) => `current_setting('${name}') ${name}`)}`);
    expect(row).toEqual({ fsync: 'on', server_encoding: 'UTF8', listen_addresses: '127.0.0.1' });
    await expect(query(server.url.replace(/:\w+@/, ':wrong@'), 'select')).rejects.toMatchObject({ code: '28P01' });
    expect(statSync(join(dataDir, 'database-password')).mode & 0o777).toBe(0o600);
    expect(statSync(parent).mode & 0o777).toBe(0o700);
  });

  it('refuses a second start', async () => {
    await expect(startEmbeddedPostgres({ dataDir, log })).rejects.toThrow(`Another ribtrail (process ${process.pid})`);
    expect(await query(server.url, 'table kept')).toEqual([{ value: 7 }]);
  });

  it('restarts a server that was killed', async () => {
    process.kill(parseInt(readFileSync(pidFile, 'utf8')), 'SIGKILL');
    await vi.waitFor(() => expect(server.problem()).toMatch(/SIGKILL/), { timeout: 30_000, interval: 5 });
    await vi.waitFor(() => expect(server.problem()).toBeUndefined(), 30_000);
    expect(await query(server.url, 'table kept')).toEqual([{ value: 7 }]);
  });

  it('restarts after an immediate shutdown, while clients keep knocking', async () => {
    const knocking = setInterval(() => query(server.url, 'select').catch(() => undefined), 20);
    onTestFinished(() => clearInterval(knocking));
    const problems = new Set();
    process.kill(parseInt(readFileSync(pidFile, 'utf8')), 'SIGQUIT');
    const isBack = () => problems.add(server.problem()).size > 1 && server.problem() === undefined;
    problems.add(undefined);
    await vi.waitUntil(isBack, { timeout: 30_000, interval: 5 });
    expect([...problems]).toEqual([undefined, expect.stringMatching(/is being restarted/)]);
    expect(await query(server.url, 'table kept')).toEqual([{ value: 7 }]);
  });

  it('leaves alone a stranger that has the process ID of a dead server', async () => {
    const recorded = readFileSync(pidFile, 'utf8');
    await server.stop();
    expect(readdirSync(dataDir).sort()).toEqual(['database-password', 'database-port', 'postgres']);
    const stranger = spawn('sleep', ['60']);
    onTestFinished(() => void stranger.kill());
    writeFileSync(pidFile, recorded.replace(/^\d+/, String(stranger.pid)));
    const { url } = server;
    server = await startEmbeddedPostgres({ dataDir, log });
    expect(await query(url, 'table kept')).toEqual([{ value: 7 }]);
    expect([stranger.exitCode, stranger.signalCode]).toEqual([null, null]);
  });
});
