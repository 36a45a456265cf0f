import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, it } from 'vitest';
import { bmpMessage, initiation, peerUp, u16, u32 } from '../../protocol/encode/index.js';
import { useDatabases } from '../harness/database.js';
import { freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { kafkaEnvironment, spawnRibtrail, startRibtrail } from '../harness/ribtrail.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';

const CAP = { NODE_OPTIONS: '--max-old-space-size=96' };

describeNeeding([KAFKA], 'input just past a default limit, with 96 MB of heap', () => {
  const { createDatabase } = useDatabases('plain');
  let collector;
  beforeAll(async () => {
    collector = await startRibtrail('collector', { ...kafkaEnvironment(await freshKafkaOptions()), ...CAP });
  });

  /** Sends the most that is allowed, which must be taken, and then more, which must close the connection. */
  async function refuse(name, most, more) {
    const messages = () => collector.metric('ribtrail_collector_messages_total');
    const before = await messages();
    const socket = await collector.connect();
    socket.write(Buffer.concat([initiation({ sysName: name }), ...most]));
    await expect.poll(messages).toBe(before + 1 + most.length);
    expect(collector.output).not.toMatch(`${name} (127.0.0.1) disconnected`);
    socket.write(more);
    await expect.poll(() => socket.closed).toBe(true);
  }

  it('a BMP message is refused at its header', async () => {
    const ofLength = (length) => bmpMessage(200, Buffer.alloc(length - 6));
    await refuse('long', [ofLength(2 ** 20)], ofLength(2 ** 20 + 1).subarray(0, 6));
    await expect.poll(() => collector.output).toMatch(/long .*disconnected.*1048577/);
  });

  it('a peer too many', async () => {
    const up = (number) => peerUp({ address: `10.0.${number >> 8}.${number & 255}`, asn: 64501 });
    const most = Array.from({ length: 20_000 }, (_, number) => up(number));
    await refuse('crowded', most, up(20_000));
    await expect.poll(() => collector.output).toContain('more than 20000 peers; raise the limit');
  });

  it('a connection too many', async () => {
    const open = () => collector.metric('ribtrail_collector_connections');
    const sockets = [];
    while (sockets.length < 1000) {
      sockets.push(await collector.connect());
      sockets.at(-1).write(initiation({ sysName: `edge-${sockets.length}` }));
    }
    await expect.poll(open).toBe(1000);
    const extra = await collector.connect();
    await expect.poll(() => extra.closed).toBe(true);
    await expect.poll(() => collector.output).toContain('the limit of 1000 connections is reached');
    expect(await open()).toBe(1000);
    for (const socket of sockets) socket.destroy();
  });

  async function failureOf(content, command, env = () => ({})) {
    const file = join(scratchFolder(), 'input');
    writeFileSync(file, content);
    const tool = await spawnRibtrail(command(file), { ...CAP, ...env(file) });
    expect(await tool.exited, tool.output).toBe(1);
    return tool.output;
  }

  it('an MRT record', async () => {
    const record = (length) => Buffer.concat([u32(1_700_000_000), u16(13), u16(2), u32(length), Buffer.alloc(64)]);
    const replay = (file) => ['replay', file, '--to', `127.0.0.1:${collector.bmpPort}`];
    expect(await failureOf(record(2 ** 25 - 11), replay)).toContain(`a record claims ${2 ** 25 + 1} bytes`);
  });

  it('a line of a backup', async () => {
    const DATABASE_URL = await createDatabase();
    const backup = gzipSync(`ribtrail backup 1\n${'x'.repeat(2 ** 24 + 1)}`);
    const output = await failureOf(
      backup,
      (file) => ['restore', file],
      () => ({ DATABASE_URL }),
    );
    expect(output).toContain('a line is too long. Nothing was changed');
  });
});
