import type { Micros } from '../../common/time.js';
import { copyIn, CopyRows } from '../../database/binary-copy.js';
import type { Client } from '../../database/database.js';
import { PREFIX_FAMILIES } from '../../protocol/bgp/family.js';
import { RouteCursor } from '../../protocol/bgp/route-list.js';
import { startOfMinute } from '../churn.js';
import { ChangeKind } from '../state/entities.js';
import { writePrefix, type Run } from './run.js';

const COLUMNS = ['time', 'origin_as', 'peer_id', 'announcements', 'updates', 'withdrawals', 'prefix'];
/** The counts are stored as `smallint`. */
const MAX_COUNT = 32_767;

/** One route's changes within a minute and under one origin. */
export interface RouteCounts {
  readonly run: Run;
  readonly offset: number;
  readonly minute: Micros;
  readonly originAs: number | null;
  announcements: number;
  updates: number;
  withdrawals: number;
}

/** A merge's churn by prefix. */
export class PrefixCounters {
  readonly #all: RouteCounts[] = [];

  /** Counts a change. `latest` is what this returned for the route's change before. */
  add(
    run: Run,
    route: RouteCursor,
    kind: ChangeKind,
    originAs: number | null,
    latest: RouteCounts | undefined,
  ): RouteCounts | undefined {
    if (!PREFIX_FAMILIES.has(run.record.family)) return undefined;
    const minute = startOfMinute(run.time);
    let counts = latest;
    if (
      counts?.minute !== minute ||
      counts.originAs !== originAs ||
      counts.announcements + counts.updates + counts.withdrawals === MAX_COUNT
    ) {
      counts = { run, offset: route.keyStart, minute, originAs, announcements: 0, updates: 0, withdrawals: 0 };
      this.#all.push(counts);
    }
    if (kind === ChangeKind.announce) counts.announcements++;
    else if (kind === ChangeKind.update) counts.updates++;
    else counts.withdrawals++;
    return counts;
  }

  write(client: Client): Promise<void> {
    const rows = new CopyRows('ribtrail_store.prefix_counter', COLUMNS);
    const route = new RouteCursor();
    return copyIn(client, rows, this.#all, ({ run, offset, minute, originAs, announcements, updates, withdrawals }) => {
      route.moveTo(run.record.bytes, offset);
      rows.row();
      rows.timestamp(minute);
      rows.int8(originAs ?? -1);
      rows.int4(run.table.peerId);
      rows.int2(announcements);
      rows.int2(updates);
      rows.int2(withdrawals);
      writePrefix(rows, run, route);
    });
  }
}
