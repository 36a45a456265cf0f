import type { Micros } from '../common/time.js';
import { Churn } from './churn.js';
import type { ChangeKind, Table } from './state/entities.js';

export type SkipReason =
  | 'repeated-batch'
  | 'withdrawal-of-unknown-route'
  | 'route-from-older-connection'
  | 'peer-event-from-older-connection'
  | 'end-of-rib-without-table';

interface Place {
  readonly table: Table;
  readonly time: Micros;
}

/** What one transaction did. It reaches the metrics and the log only if the transaction commits. */
export class Tally {
  batches = 0;
  repeats = 0;
  readonly gaps: string[] = [];
  readonly changes = new Map<ChangeKind, number>();
  readonly skipped = new Map<SkipReason, number>();
  readonly churn = new Churn();

  routeChanges({ table, time }: Place, kind: ChangeKind, count: number): void {
    if (count === 0) return;
    this.changes.set(kind, (this.changes.get(kind) ?? 0) + count);
    this.churn.addChanges(table, time, kind, count);
  }

  repeat({ table, time }: Place): void {
    this.repeats++;
    this.churn.addRepeat(table, time);
  }

  skip(reason: SkipReason, count: number): void {
    this.skipped.set(reason, (this.skipped.get(reason) ?? 0) + count);
  }
}
