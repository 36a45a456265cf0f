import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Reporter } from '../common/component.js';
import { describeError, errorCode, OperatorError } from '../common/errors.js';

export type Client = pg.PoolClient;

export interface DatabaseOptions {
  /** How long to wait for a server that does not answer yet. By default, without end. */
  waitMs?: number;
  /** Ends the waiting. */
  signal?: AbortSignal;
  maxConnections?: number;
}

/** A pool whose broken connections are dropped rather than crashing the process or being used again. */
export class Database {
  readonly #pool: pg.Pool;

  constructor(
    readonly url: string,
    maxConnections = 12,
  ) {
    this.#pool = new pg.Pool({
      connectionString: url,
      max: maxConnections,
      application_name: 'ribtrail',
      connectionTimeoutMillis: 10_000,
      idleTimeoutMillis: 60_000,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    });
    // The query in progress, or the next one, fails with the same cause.
    this.#pool.on('error', () => undefined);
    this.#pool.on('connect', (client) => client.on('error', () => undefined));
  }

  async query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    return (await this.#pool.query<Row>(text, values)).rows;
  }

  /** Lends one connection. After a failure it is closed, which also ends its transaction and frees its locks. */
  async withClient<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    const client = await this.#pool.connect();
    try {
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  transaction<Result>(work: (client: Client) => Promise<Result>, begin = 'begin'): Promise<Result> {
    return this.withClient(async (client) => {
      await client.query(begin);
      const result = await work(client);
      // COMMIT does not fail in an aborted transaction; it answers ROLLBACK.
      if ((await client.query('commit')).command !== 'COMMIT') throw new Error('the transaction was rolled back');
      return result;
    });
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}

/** The row of a query that always returns exactly one. */
export function onlyRow<Row>(rows: readonly Row[]): Row {
  const [row] = rows;
  if (row === undefined || rows.length > 1) throw new Error(`expected one row and got ${rows.length}`);
  return row;
}

const LATE_SERVER = /^(E[A-Z_]+|57P0\d|53300|08\w+)$/;

const REMEDIES: Record<string, string> = {
  '28P01': 'Correct the password in DATABASE_URL.',
  '28000': "Check the user in DATABASE_URL and the server's pg_hba.conf.",
  '3D000': 'Create that database, or correct its name in DATABASE_URL.',
};

/** Connects, waiting for a server that is late. A refusal that waiting cannot mend is an OperatorError. */
export async function openDatabase(
  url: string,
  { log }: Pick<Reporter, 'log'>,
  { waitMs = Infinity, signal, maxConnections }: DatabaseOptions = {},
): Promise<Database> {
  const database = new Database(url, maxConnections);
  const deadline = Date.now() + waitMs;
  try {
    for (let attempt = 0; ; attempt++) {
      try {
        await database.query('select');
        return database;
      } catch (error) {
        const code = errorCode(error);
        const cause = `Cannot connect to the database at ${serverOf(url)}: ${describeError(error)}.`;
        const late = code === undefined ? /timeout|terminated/i.test(describeError(error)) : LATE_SERVER.test(code);
        if (!late || Date.now() >= deadline) {
          const remedy = REMEDIES[code ?? ''] ?? 'Check that it is running, and check DATABASE_URL.';
          throw new OperatorError(`${cause} ${remedy}`, { cause: error });
        }
        if (attempt % 30 === 0) log.warn(`${cause} Trying again until it answers; check DATABASE_URL.`);
        await sleep(Math.min(100 * 2 ** attempt, 2000), undefined, { signal });
      }
    }
  } catch (error) {
    await database.close();
    throw error;
  }
}

function serverOf(url: string): string {
  return (URL.canParse(url) && new URL(url).host) || 'DATABASE_URL';
}
