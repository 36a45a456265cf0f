import { AsyncLocalStorage } from 'node:async_hooks';
import type pg from 'pg';
import { Database, type Client } from '../database/database.js';

const signals = new AsyncLocalStorage<AbortSignal>();
let runsInHand = 0;

/** Whatever `work` asks of a JobDatabase ends with the signal. */
export async function stoppableBy<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
  runsInHand++;
  try {
    return await signals.run(signal, work);
  } finally {
    // Tracking slows every promise of the process, the collector's too.
    if (--runsInHand === 0) signals.disable();
  }
}

/** The jobs' pool. It makes a time limit hold for a job that is waiting for a statement or a lock. */
export class JobDatabase extends Database {
  override query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    return this.withClient(async (client) => (await client.query<Row>(text, values)).rows);
  }

  override withClient<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    const signal = signals.getStore();
    // A job that was stopped may still clean up.
    if (signal === undefined || signal.aborted) return super.withClient(work);
    return super.withClient(async (client) => {
      signal.throwIfAborted();
      let ending: Promise<void> | undefined;
      const end = (): void => void (ending = this.#endBackend(client));
      signal.addEventListener('abort', end);
      try {
        const result = await work(client);
        // Failing keeps a connection that is being ended out of the pool.
        signal.throwIfAborted();
        return result;
      } finally {
        signal.removeEventListener('abort', end);
        await ending;
      }
    });
  }

  /** Through a connection of its own, since the pool may be used up. */
  async #endBackend(client: Client & { processID?: number }): Promise<void> {
    const other = new Database(this.url, 1);
    await other.query('select pg_terminate_backend($1)', [client.processID]).catch(() => undefined);
    await other.close();
  }
}
