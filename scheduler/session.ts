import { setMaxListeners } from 'node:events';
import pg from 'pg';

/** `ribtrail jobs run` sends a job's name here. */
export const REQUEST_CHANNEL = 'ribtrail_jobs';

const QUERY_LIMIT_MS = 60_000;

/** The one connection that holds a process's job locks and records its runs. The locks end with it. */
export class Session {
  readonly #client: pg.Client;
  readonly #lost = new AbortController();
  readonly lost = this.#lost.signal;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(url: string) {
    this.#client = new pg.Client({
      connectionString: url,
      application_name: 'ribtrail scheduler',
      connectionTimeoutMillis: 10_000,
      query_timeout: QUERY_LIMIT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    });
    this.#client.on('error', () => void this.close());
    setMaxListeners(0, this.lost);
  }

  static async open(url: string): Promise<Session> {
    const session = new Session(url);
    await session.#client.connect();
    // The record of a run is not worth a wait for the disk. The probes free the locks of a host that has vanished.
    await session.query(`set synchronous_commit = off; set idle_session_timeout = 0;
      set tcp_keepalives_idle = 60; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 6`);
    return session;
  }

  /** A failure closes the session, since it leaves in doubt which locks are held. */
  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    const answer = this.#queue.then(async () => (await this.#client.query<Row>(text, values)).rows);
    this.#queue = answer.catch(() => this.close());
    return answer;
  }

  async tryLock(job: string): Promise<boolean> {
    const query = "select pg_try_advisory_lock(hashtext('ribtrail job'), hashtext($1)) as locked";
    return (await this.query<{ locked: boolean }>(query, [job]))[0]?.locked === true;
  }

  async unlock(job: string): Promise<void> {
    await this.query("select pg_advisory_unlock(hashtext('ribtrail job'), hashtext($1))", [job]);
  }

  /** Shows tools that a scheduler is running, and passes on their requests. */
  async serve(onRequest: (job: string) => void): Promise<void> {
    this.#client.on('notification', ({ payload = '' }) => onRequest(payload));
    await this.query(`listen ${REQUEST_CHANNEL}; select pg_advisory_lock_shared(hashtext('ribtrail scheduler'), 0)`);
  }

  async close(): Promise<void> {
    if (this.lost.aborted) return;
    this.#lost.abort(new Error('the connection to the database was lost'));
    await this.#client.end().catch(() => undefined);
  }
}
