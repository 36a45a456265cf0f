import { OperatorError } from '../common/errors.js';
import type { Client } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';

/** Call it with the migrations' lock, so that no consumer sets up a schema right after the look. */
export async function requireEmpty(client: Client): Promise<void> {
  const [found] = (await client.query<{ name: string }>(sqlFile('backup/find-contents'))).rows;
  if (found === undefined) return;
  throw new OperatorError(
    `The database is not empty: it has ${found.name}. Nothing was changed. Name a new database in DATABASE_URL, or a new ` +
      'folder in RIBTRAIL_DATA_DIR, and restore before any role starts on it.',
  );
}
