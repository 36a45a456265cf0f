import { formatMicros, type Micros } from '../common/time.js';
import type { Client } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import { ChangeKind, type Table } from './state/entities.js';

const MINUTE: Micros = 60_000_000;

export const startOfMinute = (time: Micros): Micros => Math.floor(time / MINUTE) * MINUTE;

/** One table's changes within one minute. The fields are columns of `table_counter`. */
interface Counts {
  time: Micros;
  loaded: number;
  announcements: number;
  updates: number;
  withdrawals: number;
  removals: number;
  repeats: number;
}

/** A transaction's churn and the table sizes that it leads to, by table and minute. */
export class Churn {
  readonly #tables = new Map<Table, Map<number, Counts>>();

  addChanges(table: Table, time: Micros, kind: ChangeKind, count: number): void {
    const counts = this.#countsOf(table, time);
    if (kind === ChangeKind.announce) counts[table.dump === 'first' ? 'loaded' : 'announcements'] += count;
    else if (kind === ChangeKind.update) counts.updates += count;
    else if (kind === ChangeKind.withdraw) counts.withdrawals += count;
    else counts.removals += count;
  }

  addRepeat(table: Table, time: Micros): void {
    this.#countsOf(table, time).repeats++;
  }

  async write(client: Client): Promise<void> {
    const rows: object[] = [];
    for (const [{ peerId, rib, family, endedAt, routes: finalSize }, minutes] of this.#tables) {
      // Changes are not counted in their order, so earlier sizes are worked out backwards from the last.
      let routes = endedAt === null ? finalSize : 0;
      for (const counts of [...minutes.values()].sort((a, b) => b.time - a.time)) {
        rows.push({ ...counts, time: formatMicros(counts.time), peer_id: peerId, rib, family, routes });
        routes -= counts.loaded + counts.announcements - counts.withdrawals - counts.removals;
      }
    }
    if (rows.length > 0) await client.query(sqlFile('consumer/append-table-counters'), [JSON.stringify(rows)]);
  }

  #countsOf(table: Table, time: Micros): Counts {
    let minutes = this.#tables.get(table);
    if (minutes === undefined) this.#tables.set(table, (minutes = new Map<number, Counts>()));
    const minute = Math.floor(time / MINUTE);
    let counts = minutes.get(minute);
    if (counts === undefined) {
      counts = { time, loaded: 0, announcements: 0, updates: 0, withdrawals: 0, removals: 0, repeats: 0 };
      minutes.set(minute, counts);
    }
    if (time > counts.time) counts.time = time;
    return counts;
  }
}
