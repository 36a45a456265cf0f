import type { ChangeKind } from './state/entities.js';

export type SkipReason =
  | 'repeated-batch'
  | 'withdrawal-of-unknown-route'
  | 'route-from-older-connection'
  | 'peer-event-from-older-connection'
  | 'end-of-rib-without-table';

/** What one transaction did. It reaches the metrics and the log only if the transaction commits. */
export class Tally {
  batches = 0;
  repeats = 0;
  readonly gaps: string[] = [];
  readonly changes = new Map<ChangeKind, number>();
  readonly skipped = new Map<SkipReason, number>();

  routeChanges(kind: ChangeKind, count: number): void {
    this.changes.set(kind, (this.changes.get(kind) ?? 0) + count);
  }

  skip(reason: SkipReason, count: number): void {
    this.skipped.set(reason, (this.skipped.get(reason) ?? 0) + count);
  }
}
