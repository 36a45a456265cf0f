import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { RecordClock } from '../collector/clock.js';
import { COLLECTOR_DEFAULTS } from '../collector/options.js';
import { Tally } from '../collector/tally.js';
import { Translator } from '../collector/translator.js';
import type { Micros } from '../common/time.js';
import { startConsumer } from '../consumer/consumer.js';
import { DEFAULT_CONSUMER_OPTIONS } from '../consumer/options.js';
import { Database, onlyRow } from '../database/database.js';
import { migrate, type Storage } from '../database/migrate.js';
import { createInProcessCarrier } from '../transport/in-process.js';
import { Deployment } from './stage.js';

export const DAY: Micros = 86_400_000_000;
export const daysAgo = (days: number): Micros => (Math.floor((Date.now() * 1000) / DAY) - days) * DAY;
export const silent = pino({ level: 'silent' });

export interface TimeMachine {
  readonly database: Database;
  readonly kind: Storage['kind'];
  /** One router's next message, as received at that time. */
  readonly receive: (time: Micros, message: Buffer) => void;
  /** Resolves when all is committed, background work included. */
  readonly settled: () => Promise<void>;
  readonly number: (query: string, values?: unknown[]) => Promise<number>;
}

/** The real parser and consumer on a clock of the benchmark's, in a database of their own on the deployment's server. */
export async function withTimeMachine<Result>(
  server: Database,
  work: (machine: TimeMachine) => Promise<Result>,
): Promise<Result> {
  const name = `bench_${randomUUID().slice(0, 8)}`;
  await server.query(`create database ${name} template template0`);
  const database = new Database(server.url.replace(/^([^/]*\/\/[^/]*)[^?]*/, `$1/${name}`));
  try {
    const { kind } = (await migrate(database)).storage;
    const { outlet, feed } = createInProcessCarrier();
    const options = { ...DEFAULT_CONSUMER_OPTIONS, silenceMs: 3_600_000 };
    const consumer = await startConsumer(options, {
      reporter: { log: silent, metrics: new Registry() },
      database,
      feed,
    });
    let now = 0;
    let translator: Translator | undefined;
    const machine: TimeMachine = {
      database,
      kind,
      receive(time, message) {
        now = time;
        translator ??= new Translator(
          { address: '127.0.0.1', port: 50_000 },
          { ...COLLECTOR_DEFAULTS, name },
          {
            clock: new RecordClock(() => now),
            tally: new Tally(),
            open: () => (batch) => void outlet.openStream('').write(batch),
            warn: () => undefined,
          },
        );
        translator.push(message);
      },
      async settled() {
        translator?.flush();
        await outlet.stop();
        await new Deployment(database, 0, [], {}).settled();
      },
      number: async (query, values) => Number(Object.values(onlyRow(await database.query(query, values)))[0]),
    };
    return await work(machine).finally(() => consumer.stop());
  } finally {
    await database.close();
    await server.query(`drop database ${name} with (force)`);
  }
}
