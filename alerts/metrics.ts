import { setTimeout as sleep } from 'node:timers/promises';
import { Counter, Gauge, type Registry } from 'prom-client';
import type { Database } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';

/** The other metrics matter most when the database does not answer, so a scrape waits no longer for it. */
const PATIENCE_MS = 3000;

type Sample = Record<string, string> & { value: number };

/** The gauges are read from the database at each scrape, so every scheduler gives the same. */
export class AlertMetrics {
  readonly #deliveries: Counter;

  constructor(registry: Registry, database: Database, receivers: readonly string[]) {
    const registers = [registry];
    const gauge = (name: string, help: string, labelNames: string[], file: string, values?: unknown[]): void => {
      let reading: Promise<Sample[]> | undefined;
      new Gauge({
        name: `ribtrail_alerts_${name}`,
        help,
        labelNames,
        registers,
        async collect() {
          // Scrapes share a query that hangs, or they would use up the jobs' pool.
          reading ??= database
            .query<Sample>(sqlFile(file), values)
            .catch(() => [])
            .finally(() => (reading = undefined));
          const samples = await Promise.race([reading, sleep<Sample[]>(PATIENCE_MS, [], { ref: false })]);
          this.reset();
          for (const { value, ...labels } of samples) this.set(labels, value);
        },
      });
    };
    gauge('firing', 'Alerts that fire, silenced and held back ones too.', ['rule', 'severity'], 'alerts/count-firing');
    gauge('outbox_messages', 'Messages that wait to be delivered.', ['receiver'], 'alerts/count-waiting', [receivers]);
    this.#deliveries = new Counter({
      name: 'ribtrail_alerts_deliveries_total',
      help: 'Attempts by this scheduler to deliver a message.',
      labelNames: ['receiver', 'outcome'],
      registers,
    });
    for (const receiver of receivers) {
      for (const outcome of ['success', 'failure']) this.#deliveries.inc({ receiver, outcome }, 0);
    }
  }

  countDelivery(receiver: string, outcome: 'success' | 'failure'): void {
    this.#deliveries.inc({ receiver, outcome });
  }
}
