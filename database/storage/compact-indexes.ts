import type { Database } from '../database.js';
import { sqlFile } from '../sql-files.js';

const MB = 2 ** 20;
/** Smaller indexes are not worth the work. */
const LEAST_BYTES = 8 * MB;
/** Times the size that a rebuild would give. */
const LOOSE = 1.2;

/**
 * Routers dump in no useful order, which leaves the pages of the routes' index a third empty, and a table that has
 * ended leaves whole pages. This rebuilds such indexes one partition at a time, beside the consumer.
 */
export async function compactIndexes(
  database: Database,
  signal: AbortSignal,
  leastBytes = LEAST_BYTES,
): Promise<string> {
  // A rebuild that was cut off leaves its copy, which every write would go on paying for.
  for (const { name } of await database.query<{ name: string }>(sqlFile('storage/find-abandoned-indexes'))) {
    await database.query(`drop index concurrently ${name}`);
  }

  const loose = await database.query<{ name: string; bytes: number }>(sqlFile('storage/find-loose-indexes'), [
    leastBytes,
    LOOSE,
  ]);
  let freed = 0;
  for (const { name, bytes } of loose) {
    signal.throwIfAborted();
    await database.query(`reindex index concurrently ${name}`);
    const [now] = await database.query<{ bytes: number }>('select pg_relation_size($1)::float8 as bytes', [name]);
    freed += bytes - (now?.bytes ?? bytes);
  }
  if (loose.length === 0) return 'no index needs it';
  return `rebuilt ${loose.length} of the routes' indexes, which freed ${Math.round(freed / MB)} MB`;
}
