import type { Reporter } from '../common/component.js';
import type { Job } from '../common/job.js';
import type { Settings } from '../common/settings/table.js';
import type { Database } from '../database/database.js';
import { deliver, enqueue } from './delivery/outbox.js';
import { listReceivers } from './delivery/receivers.js';
import { Engine, TICK_SECONDS } from './engine.js';
import { inspectRoutes } from './inspection.js';
import { AlertMetrics } from './metrics.js';
import type { Rule } from './rule.js';

const MINUTE = 60_000;

export function alertJobs(settings: Settings['alerts'], database: Database, { log, metrics }: Reporter): Job[] {
  const engine = new Engine(settings, database, log);
  const receivers = listReceivers(settings);
  const names = receivers.map(({ name }) => name);
  const counts = new AlertMetrics(metrics, database, names);
  const ruleJob = (name: string, description: string, chosen: (rule: Rule) => boolean): Job => ({
    name,
    description,
    schedule: `*/${TICK_SECONDS} * * * * *`,
    timeLimitMs: 15 * MINUTE,
    async run(signal) {
      const { ran, failed } = await engine.runDue(chosen, signal);
      return `ran ${ran} rules${failed > 0 ? `, of which ${failed} failed` : ''}`;
    },
  });
  // In a job of their own, the hijack rules never wait for a slow one.
  const isFast = (rule: Rule): boolean => rule.everyMs <= 10_000;

  return [
    ruleJob('alerts', 'Runs the alert rules that are due', (rule) => !isFast(rule)),
    ruleJob('alerts-fast', 'Runs the alert rules that are due every ten seconds or sooner', isFast),
    {
      name: 'alert-delivery',
      description: 'Groups alerts into messages and sends them',
      schedule: '*/2 * * * * *',
      timeLimitMs: 5 * MINUTE,
      async run(signal) {
        await enqueue(database, receivers);
        const { delivered, failed } = await deliver(database, receivers, log, signal, counts);
        return `delivered ${delivered} messages${failed > 0 ? `, and ${failed} failed` : ''}`;
      },
    },
    {
      name: 'route-inspection',
      description: 'Looks for leaks and bogons in new tables and in changes',
      schedule: '*/10 * * * * *',
      timeLimitMs: 10 * MINUTE,
      async run(signal) {
        const { changed, swept, tablesLeft } = await inspectRoutes(database, { budgetMs: 4000 }, signal);
        return `inspected ${changed + swept} routes${tablesLeft > 0 ? `; ${tablesLeft} tables wait` : ''}`;
      },
    },
  ];
}
