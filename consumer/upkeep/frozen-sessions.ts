import type { Logger } from 'pino';
import type { Database } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';

/** Frees the locks of consumers that froze or lost their host. Ending a session is safe: its batches are read again. */
export async function endFrozenSessions(database: Database, stallMs: number, log: Logger): Promise<false> {
  const ended = await database.query(sqlFile('consumer/end-frozen-sessions'), [stallMs / 1000]);
  if (ended.length > 0) {
    log.warn(`Ended ${ended.length} database sessions of a consumer that held locks and had stopped answering.`);
  }
  return false;
}
