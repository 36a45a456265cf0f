import { formatMicros, type Micros } from '../common/time.js';
import { onlyRow, type Client } from '../database/database.js';
import type { Run } from './routes/run.js';
import { writeRoutes } from './routes/write-routes.js';
import type { Table } from './state/entities.js';
import { Journal } from './state/journal.js';
import type { RouterState } from './state/router-state.js';
import { Tally } from './tally.js';

const DAY: Micros = 86_400_000_000;

/** The work on one router between taking its lock and committing. */
export class RouterTransaction {
  readonly journal = new Journal();
  readonly tally = new Tally();
  /** Called when the database is about to have much to do, and this process little. */
  onWaiting = (): void => undefined;
  #runs: Run[] = [];
  readonly #tablesWithRuns = new Set<Table>();
  #newestDay = -1;
  readonly #unpreparedDays: Micros[] = [];

  constructor(
    readonly client: Client,
    readonly state: RouterState,
    /** How long a connection may go without a record before its tables are stale. */
    readonly silenceLimit: Micros,
  ) {}

  /** The time of the router's next record: as wanted, unless that is not after the one before. */
  stamp(wanted: Micros): Micros {
    const { router } = this.state;
    const time = (router.lastAt = Math.max(wanted, router.lastAt + 1));
    const day = Math.floor(time / DAY);
    if (day !== this.#newestDay) this.#unpreparedDays.push(time);
    this.#newestDay = day;
    return time;
  }

  /** Routes are written many runs at a time, by `flush`. */
  queue(run: Run): void {
    this.#runs.push(run);
    this.#tablesWithRuns.add(run.table);
  }

  /** Queued routes are written under their table's dump state, so this comes before any change of it. */
  async flushTable(table: Table): Promise<void> {
    if (this.#tablesWithRuns.has(table)) await this.flush();
  }

  async flush(): Promise<void> {
    for (const time of this.#unpreparedDays.splice(0)) {
      await this.client.query('select ribtrail_store.prepare_history($1)', [formatMicros(time)]);
    }
    const runs = this.#runs;
    this.#runs = [];
    this.#tablesWithRuns.clear();
    if (runs.length > 0) await writeRoutes(this.client, this.state, runs, this.tally, this.onWaiting);
  }

  async nextValue(sequence: 'peer_id_seq' | 'table_serial'): Promise<number> {
    const { rows } = await this.client.query<{ id: number }>('select nextval($1)::int as id', [
      `ribtrail_store.${sequence}`,
    ]);
    return onlyRow(rows).id;
  }

  async finish(): Promise<void> {
    await this.flush();
    await this.state.save(this.client);
    await this.journal.write(this.client);
    await this.tally.churn.write(this.client);
  }
}
