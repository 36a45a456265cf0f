import { Counter, Gauge, Histogram } from 'prom-client';
import type { Reporter } from '../common/component.js';
import { nowMicros } from '../common/time.js';
import type { RouterTransaction } from './router-transaction.js';
import { ChangeKind } from './state/entities.js';

const CHANGE_LABELS: Record<ChangeKind, string> = {
  [ChangeKind.announce]: 'announce',
  [ChangeKind.update]: 'update',
  [ChangeKind.withdraw]: 'withdraw',
  [ChangeKind.peerDown]: 'peer-down',
  [ChangeKind.missing]: 'missing-from-dump',
  [ChangeKind.expired]: 'expired',
};

export class ConsumerMetrics {
  readonly setAside: Counter;
  readonly retries: Counter;
  readonly redumps: Counter;
  readonly drained: Counter;
  readonly queuedBytes: Gauge;
  readonly #batches: Counter;
  readonly #changes: Counter;
  readonly #repeats: Counter;
  readonly #skipped: Counter;
  readonly #gaps: Counter;
  readonly #delay: Histogram;

  constructor(private readonly reporter: Reporter) {
    const registers = [reporter.metrics];
    const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
      new Counter({ name: `ribtrail_consumer_${name}_total`, help, labelNames, registers });
    this.#batches = counter('batches', 'Batches applied.');
    this.#changes = counter('route_changes', 'Routes announced, changed or removed.', 'change');
    this.#repeats = counter('repeated_announcements', 'Announcements that changed nothing.');
    this.#skipped = counter('skipped', 'Batches, routes and events that were not applied.', 'reason');
    this.#gaps = counter('gaps', 'Times that batches of a connection were lost or set aside.');
    this.setAside = counter('set_aside_batches', 'Batches that can never be applied.');
    this.retries = counter('retries', 'Writes that failed and were tried again.');
    this.redumps = counter('redump_requests', 'Requests to close a connection so that its router dumps again.');
    this.drained = counter('drained_routes', 'Routes of ended tables moved to history.');
    this.queuedBytes = new Gauge({
      name: 'ribtrail_consumer_queued_bytes',
      help: 'Batches received and not yet committed.',
      registers,
    });
    this.#delay = new Histogram({
      name: 'ribtrail_consumer_delay_seconds',
      help: "From the collector's receipt of a transaction's last record to its commit.",
      buckets: [0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600],
      registers,
    });
  }

  /** Reports a committed transaction. */
  count({ tally, state: { router } }: RouterTransaction): void {
    this.#batches.inc(tally.batches);
    this.#repeats.inc(tally.repeats);
    this.#gaps.inc(tally.gaps.length);
    for (const [kind, count] of tally.changes) this.#changes.inc({ change: CHANGE_LABELS[kind] }, count);
    for (const [reason, count] of tally.skipped) this.#skipped.inc({ reason }, count);
    if (tally.batches > 0) this.#delay.observe(Math.max(0, nowMicros() - router.lastAt) / 1e6);
    for (const gap of tally.gaps) {
      this.reporter.log.warn(
        { router: router.name, address: router.address },
        `Data was lost: ${gap}. The router's tables are incomplete until it has dumped again.`,
      );
    }
  }
}
