import type { Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { BEGIN_WITH_INDEX_PLANS } from '../router-store.js';
import { removeRoutes } from '../routes/remove-routes.js';
import type { ChangeKind } from '../state/entities.js';

/**
 * Moves some routes of one ended table to history, and returns how many; undefined if no table waits. Each step is a
 * transaction of its own and needs no router's lock, since nothing else writes to an ended table.
 */
export function drainStep(database: Database, limit = 10_000): Promise<number | undefined> {
  return database.transaction(async (client) => {
    const claim = sqlFile('consumer/claim-ended-table');
    const [table] = (await client.query<{ id: number; endedAt: string; endKind: ChangeKind }>(claim)).rows;
    if (table === undefined) return undefined;
    await client.query('select ribtrail_store.prepare_history($1)', [table.endedAt]);
    const removal = { tableId: table.id, time: table.endedAt, kind: table.endKind };
    const removed = await removeRoutes(client, removal, 'choose-some-routes', limit);
    if (removed < limit) await client.query(sqlFile('consumer/finish-drain'), [table.id]);
    return removed;
  }, BEGIN_WITH_INDEX_PLANS);
}
