import type { Logger } from 'pino';
import { describeError } from '../../common/errors.js';
import { printable } from '../../common/text.js';
import { onlyRow, type Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { takeTurn } from '../engine.js';
import type { AlertMetrics } from '../metrics.js';
import { Refusal } from './channels.js';
import { planMessages, type LastMessage, type StoredAlert } from './grouping.js';
import type { Message } from './message.js';
import type { Receiver } from './receivers.js';

/** Writes the messages that are due, in one transaction with the note of who has been told what. */
export function enqueue(database: Database, receivers: readonly Receiver[]): Promise<void> {
  const names = receivers.map(({ name }) => name);
  return database.transaction(async (client) => {
    await takeTurn(client);
    await client.query(
      `update ribtrail_store.notification set abandoned = true, error = 'its receiver was removed from the settings'
       where delivered_at is null and not abandoned and receiver <> all ($1)`,
      [names],
    );
    if (receivers.length > 0) {
      const { now } = onlyRow((await client.query<{ now: Date }>('select clock_timestamp() as now')).rows);
      const { rows: alerts } = await client.query<StoredAlert>(sqlFile('alerts/unclosed-alerts'));
      const { rows: last } = await client.query<LastMessage>(sqlFile('alerts/last-notifications'), [names]);
      for (const receiver of receivers) {
        const plan = planMessages(receiver, alerts, last, Number(now));
        for (const { rule, severity, alerts: notices, reminder } of plan.messages) {
          await client.query(sqlFile('alerts/enqueue'), [
            receiver.name,
            rule,
            severity,
            JSON.stringify(notices),
            reminder,
          ]);
        }
        for (const list of (['told', 'done'] as const).filter((one) => plan[one].length > 0)) {
          await client.query(`update ribtrail_store.alert set ${list} = ${list} || $1::text where id = any ($2)`, [
            receiver.name,
            plan[list],
          ]);
        }
      }
    }
    await client.query(
      'update ribtrail_store.alert set closed = true where not closed and resolved_at is not null and done @> $1',
      [names],
    );
  });
}

/** Sends what waits, to all receivers at once. A crash between sending and recording sends that message again. */
export async function deliver(
  database: Database,
  receivers: readonly Receiver[],
  log: Logger,
  signal?: AbortSignal,
  metrics?: AlertMetrics,
): Promise<{ delivered: number; failed: number }> {
  const waiting = await database.query<Message & { id: string; error: string | null }>(
    `select id, receiver, rule, severity, alerts, error from ribtrail_store.notification
     where delivered_at is null and not abandoned and next_attempt_at <= now() order by severity <> 'critical', id`,
  );
  const outcome = { delivered: 0, failed: 0 };
  const serve = async (receiver: Receiver): Promise<void> => {
    for (const message of waiting.filter((one) => one.receiver === receiver.name)) {
      try {
        signal?.throwIfAborted();
        await receiver.send(message, signal);
      } catch (cause) {
        if (signal?.aborted) return;
        const error = printable(describeError(cause)).slice(0, 500);
        if (error !== message.error) log.warn(`Alerts for ${receiver.name} wait in the outbox: ${error}`);
        outcome.failed++;
        metrics?.countDelivery(receiver.name, 'failure');
        await database.query(sqlFile('alerts/record-failed-delivery'), [message.id, error, cause instanceof Refusal]);
        if (cause instanceof Refusal) continue;
        return;
      }
      outcome.delivered++;
      metrics?.countDelivery(receiver.name, 'success');
      await database.query(
        'update ribtrail_store.notification set delivered_at = now(), attempts = attempts + 1, error = null where id = $1',
        [message.id],
      );
    }
  };
  // No send may outlive the job's lock, even if another's bookkeeping fails.
  const failure = (await Promise.allSettled(receivers.map(serve))).find((result) => result.status === 'rejected');
  if (failure !== undefined) throw failure.reason;
  return outcome;
}
