// Every view joins the inventory, so equipment vanishes at once with its rows there. The bulk is deleted afterwards,
// in steps that need no router's lock and that the job `retention` resumes.
import { isIP } from 'node:net';
import { OperatorError } from '../../common/errors.js';
import type { Client, Database } from '../database.js';
import { inShard, shardOfTable } from '../shards.js';
import { sqlFile } from '../sql-files.js';
import { countOf } from './run.js';

const STEP_ROUTES = 20_000;

export interface Forgotten {
  label: string;
  routes: number;
}

interface Match {
  id: number;
  routerId: number;
  label: string;
  live: boolean;
}

/** `router` is a name, an address, or `#ID` where neither tells routers apart. */
export function forgetRouter(database: Database, router: string): Promise<Forgotten> {
  return database.transaction(async (client) => {
    const match = await findAndLock(client, 'router', [router], `router "${router}"`);
    if (match.live) {
      throw new OperatorError(
        `${match.label} is connected, and would come back with parts of its tables. Remove ribtrail from its BMP configuration first.`,
      );
    }
    const peers = await client.query<{ id: number }>('select id from ribtrail_store.peer where router_id = $1', [
      match.id,
    ]);
    const routes = await forgetPeers(
      client,
      peers.rows.map(({ id }) => id),
    );
    await client.query(sqlFile('storage/forget-router'), [match.id]);
    return { label: match.label, routes };
  });
}

/** `peer` is an address, or `#ID`. */
export function forgetPeer(
  database: Database,
  router: string,
  peer: string,
  distinguisher?: string,
): Promise<Forgotten> {
  return database.transaction(async (client) => {
    const match = await findAndLock(
      client,
      'peer',
      [router, peer, isIP(peer) && !peer.includes('%') ? peer : null, distinguisher],
      `peer ${peer} of "${router}"`,
    );
    if (match.live) {
      throw new OperatorError(
        `${match.label} is up, and would come back with parts of its tables. Shut its BGP session down first.`,
      );
    }
    const routes = await forgetPeers(client, [match.id]);
    // The consumer then reads the router afresh.
    await client.query('update ribtrail_store.router set revision = gen_random_uuid() where id = $1', [match.routerId]);
    return { label: match.label, routes };
  });
}

async function findAndLock(client: Client, kind: 'router' | 'peer', values: unknown[], wanted: string): Promise<Match> {
  const find = async (): Promise<Match> => {
    const { rows } = await client.query<Match>(sqlFile(`storage/find-${kind}`), values);
    const [match] = rows;
    if (match === undefined) {
      throw new OperatorError(`There is no ${wanted}. List them with: ribtrail sql "select * from ribtrail.${kind}s"`);
    }
    if (rows.length === 1) return match;
    const choices = rows.map(({ id, label }) => `"#${id}" for ${label}`).join(', ');
    throw new OperatorError(`There is more than one ${wanted}. Give ${choices}.`);
  };
  await client.query(sqlFile('storage/lock-router'), [(await find()).routerId]);
  return find();
}

function forgetPeers(client: Client, peerIds: number[]): Promise<number> {
  return countOf(client, sqlFile('storage/forget-peers'), [peerIds]);
}

/** Deletes the rows that name a forgotten table, peer or router. History and churn figures go when they expire. */
export function purgeForgotten(database: Database, signal?: AbortSignal): Promise<void> {
  return database.withClient(async (client) => {
    await client.query("select pg_advisory_lock(hashtext('ribtrail forget'))");
    const { rows } = await client.query<{ column: string; ids: number[] }>(
      // Tables come first: their routes are taken out of the prefix index by way of their peers' attribute sets.
      `select key_column as column, array_agg(id) as ids from ribtrail_store.forgotten
       group by key_column order by key_column <> 'table_id'`,
    );
    for (const { column, ids } of rows) {
      if (column === 'table_id') for (const id of ids) await deleteRoutes(client, id, signal);
      await deleteOwnedRows(client, column, ids);
    }
    await client.query("select pg_advisory_unlock(hashtext('ribtrail forget'))");
  });
}

async function deleteOwnedRows(client: Client, column: string, ids: number[]): Promise<void> {
  await client.query('begin');
  if (column === 'table_id') await client.query("select pg_advisory_xact_lock(hashtext('ribtrail prefix index'))");
  const owned = await client.query<{ table: string }>(sqlFile('storage/find-owned-tables'), [column]);
  for (const { table } of owned.rows) await client.query(`delete from ${table} where ${column} = any ($1)`, [ids]);
  await client.query(sqlFile('storage/finish-forgetting'), [column, ids]);
  await client.query('commit');
}

async function deleteRoutes(client: Client, tableId: number, signal?: AbortSignal): Promise<void> {
  const query = inShard(sqlFile('storage/delete-forgotten-routes'), shardOfTable(tableId));
  do signal?.throwIfAborted();
  while ((await countOf(client, query, [tableId, STEP_ROUTES])) === STEP_ROUTES);
}
