import { Database } from '../../database/database.js';
import { query } from '../harness/database.js';
import { findProgram } from '../harness/processes.js';
import { hasContainerRuntime } from '../harness/services/containers.js';
import { Rig } from '../model/rig.js';

export const NEVER = new AbortController().signal;
export const QUIETLY = { compare: true, signal: NEVER, warn: () => undefined };
const DAY = 86_400_000_000;

/** Three days of two routers, of which `edge` stays connected. */
export async function fillSample(url: string) {
  const rig = await Rig.start(url);
  rig.clock -= 3 * DAY;
  const edge = rig.connect('edge').peerUp().announce(['10.0.0.0/24', '10.0.1.0/24']).endOfRib().send();
  const odd = rig.connect('tab\t\n\\.\n"é"').peerUp().announce(['10.9.0.0/16']).endOfRib().send();
  for (let med = 1; med <= 3; med++) {
    rig.tick(DAY);
    edge.announce(['10.0.0.0/24', `10.1.${med}.0/24`], { med }).send();
  }
  edge.withdraw(['10.0.1.0/24']).undecodable({ rib: 'adj-in-post' }).send();
  odd.peerDown().close().send();
  await rig.finishUpkeep();
  await rig.stop();
}

const VIEWS = ['routes', 'route_history', 'peer_events', 'table_states', 'table_churn_hour', 'prefix_churn_day'];

/** What users can read, but for the state that depends on the time of asking and for keys that are drawn in turn. */
export async function publicRows(url: string, views = VIEWS) {
  const found = {};
  for (const view of views) {
    const row = "to_jsonb(v) - '{table_state,table_id,peer_id,router_id}'::text[]";
    found[view] = (await query(url, `select ${row} as row from ribtrail.${view} v order by 1`)).map(({ row }) => row);
  }
  return found;
}

export async function using<Result>(url: string, work: (database: Database) => Promise<Result>) {
  const database = new Database(url);
  return work(database).finally(() => database.close());
}

/** A container's server may be newer than this host's client, which then refuses it. */
export const PG_DUMP = {
  name: 'pg_dump',
  obstacle:
    findProgram('pg_dump') && findProgram('pg_restore') && !(await hasContainerRuntime())
      ? undefined
      : 'These need pg_dump and pg_restore beside an installed TimescaleDB, rather than one in a container.',
};
