import { onlyRow } from '../database.js';
import { sqlFile } from '../sql-files.js';
import { purgeForgotten } from './forget.js';
import type { Run } from './run.js';

/** Deletes what only history before the horizon needed: ended tables, closed connections and the rules' rows. */
export async function expireLeftovers({ database, signal, done }: Run): Promise<void> {
  const { before } = onlyRow(await database.query<{ before: string }>(sqlFile('storage/find-end-of-expired')));
  const ended = await database.query(sqlFile('storage/forget-ended-tables'), [before]);
  if (ended.length > 0) done.push(`freed ${ended.length} ended tables`);
  await purgeForgotten(database, signal);

  const routers = await database.query<{ id: number }>(
    'select distinct router_id as id from ribtrail_store.connection where closed_at < $1',
    [before],
  );
  for (const { id } of routers) {
    await database.transaction(async (client) => {
      await client.query(sqlFile('storage/lock-router'), [id]);
      await client.query(sqlFile('storage/free-connections'), [id, before]);
    });
  }

  const rules = await database.query<{ statement: string }>('select statement from ribtrail_store.expiry_rule');
  for (const { statement } of rules) {
    signal.throwIfAborted();
    await database.query(statement, [before]);
  }
}
