// Frees the attribute sets that nothing refers to. References have no index, so they are found by one long scan that
// holds no lock, while consumers note the sets that they take up meanwhile.
import type { Client, Database } from '../database.js';
import { sqlFile } from '../sql-files.js';
import { Postponed } from './run.js';

const STEP_SETS = 5000;

/** Returns how many it freed. `afterSearch` lets a test act between the search and the deleting. */
export async function sweepAttributeSets(
  database: Database,
  signal: AbortSignal,
  afterSearch?: () => Promise<void>,
): Promise<number> {
  const watch = "update ribtrail_store.attribute_sweep set watch_until = now() + interval '12 hours' returning single";
  if ((await database.query(watch)).length === 0) return 0;
  try {
    const routers = await database.query<{ id: number }>('select id from ribtrail_store.router order by id');
    // Once a router's lock has been free, its consumer's next transaction sees the watch.
    for (const { id } of routers) await database.query(sqlFile('storage/lock-router'), [id]);

    const freed = await database.withClient(async (client) => {
      await findUnused(client);
      await afterSearch?.();
      let freed = 0;
      for (const { id } of routers) freed += await freeUnused(client, id, signal);
      await client.query('drop table unused_attribute_set');
      return freed;
    });
    await database.query('delete from ribtrail_store.attribute_sweep');
    return freed;
  } finally {
    await database.query(`update ribtrail_store.attribute_sweep set watch_until = null;
      delete from ribtrail_store.reused_attribute_set`);
  }
}

/** One statement has one snapshot, so a reference that a drain is moving is seen in one place or the other. */
async function findUnused(client: Client): Promise<void> {
  const { rows } = await client.query<{ table: string; column: string }>(sqlFile('storage/find-attribute-references'));
  const references = rows.map(({ table, column }) => `select ${column} from ${table}`).join(' union ');
  await client.query("begin; set local work_mem = '256MB'; set local enable_nestloop = off; set local jit = off");
  // Locked before the snapshot is taken, since compression empties a chunk for earlier snapshots too.
  await client.query(`lock table ${rows.map(({ table }) => table).join(', ')} in access share mode`);
  await client.query(
    sqlFile('storage/find-unused-attribute-sets').replace('({{references}})', () => `(${references})`),
  );
  await client.query('commit');
}

async function freeUnused(client: Client, routerId: number, signal: AbortSignal): Promise<number> {
  let freed = 0;
  for (let after = '0'; ;) {
    signal.throwIfAborted();
    const { rows } = await client.query<{ id: string }>(
      'select id from unused_attribute_set where router_id = $1 and id > $2 order by id limit $3',
      [routerId, after, STEP_SETS],
    );
    const last = rows.at(-1);
    if (last === undefined) return freed;
    after = last.id;

    await client.query('begin; set local enable_seqscan = off; set local jit = off');
    await client.query(sqlFile('storage/lock-router'), [routerId]);
    const watched = await client.query(
      'select from ribtrail_store.attribute_sweep where watch_until > clock_timestamp()',
    );
    if (watched.rowCount === 0) throw new Postponed('the search for unused attribute sets took too long');
    freed += (await client.query(sqlFile('storage/free-attribute-sets'), [rows.map(({ id }) => id)])).rowCount ?? 0;
    await client.query('commit');
  }
}
