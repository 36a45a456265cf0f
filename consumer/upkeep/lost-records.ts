// Sequence numbers show a loss only to a connection that outlives it. These cover the connections that do not.
import type { Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import type { LostRecords } from '../../transport/carrier.js';
import type { RouterStore } from '../router-store.js';
import { closeConnection } from '../rules/connections.js';
import { markIncomplete } from '../rules/tables.js';
import type { Connection } from '../state/entities.js';

/**
 * Makes the tables of every router that wrote there `incomplete` from its last known record on. That holds for a
 * router that was away too, which may have come and gone within the loss. Returns how many routers there were.
 */
export async function markLostRecords(database: Database, store: RouterStore, lost: LostRecords): Promise<number> {
  const isAffected = ({ log, partition }: Connection): boolean =>
    lost.partition === null ? log !== null && log !== lost.log : log === lost.log && partition === lost.partition;
  const query = sqlFile('consumer/find-routers-of-log');
  const routers = await database.query<{ key: string }>(query, [lost.log, lost.partition]);
  for (const { key } of routers) {
    await store.change(key, (work) => {
      for (const connection of work.state.connections.filter(isAffected)) {
        const moment = { work, connection, time: work.stamp(0) };
        markIncomplete(moment, {});
        connection.gapped = connection.redumpWanted = true;
        // Its close may be among the lost. If it speaks again it is revived, and only then asked for a dump.
        if (connection.closedAt === null) closeConnection(moment, 'its records in Kafka were lost');
      }
      return Promise.resolve();
    });
  }
  return routers.length;
}

/** For a restored database: a connection that fed it without Kafka has no later records to come. */
export async function closeUnloggedConnections(database: Database, store: RouterStore): Promise<void> {
  const routers = await database.query<{ key: string }>(`
    select key from ribtrail_store.router
    where id in (select router_id from ribtrail_store.connection where closed_at is null and log is null)`);
  for (const { key } of routers) {
    await store.change(key, (work) => {
      for (const connection of work.state.connections) {
        if (connection.closedAt !== null || connection.log !== null) continue;
        closeConnection({ work, connection, time: work.stamp(0) }, 'the database was restored from a backup');
      }
      return Promise.resolve();
    });
  }
}
