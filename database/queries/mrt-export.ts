import { familyName, PREFIX_FAMILIES, type Family } from '../../protocol/bgp/family.js';
import { TableDumpWriter, type RibEntry } from '../../protocol/mrt/table-dump.js';
import { nowMicros } from '../../common/time.js';
import type { Client } from '../database.js';
import { compose, openCursor } from './composed-query.js';
import { microsAt } from './moment.js';
import type { RouteQuestion } from './routes.js';
import { namedQuery } from './rows.js';
import { doubtAbout, type Table } from './tables.js';

interface Details {
  table_id: number;
  router_id: number;
  peer_as: number | null;
  bgp_id: string | null;
}

interface StoredEntry extends Pick<RibEntry, 'path' | 'labels' | 'since' | 'wire'> {
  table_id: number;
  address: Buffer;
  length: number;
}

const FAMILIES = new Map([...PREFIX_FAMILIES].map((family) => [familyName(family), family]));

/**
 * The tables as TABLE_DUMP_V2. An MRT peer is only an address, so each router, view and routing instance gets a peer
 * index of its own, whose view name says which it is and whether it is in doubt.
 */
export async function* dumpTables(
  client: Client,
  tables: readonly Table[],
  question: RouteQuestion,
): AsyncGenerator<Buffer> {
  const writer = new TableDumpWriter(question.at === undefined ? nowMicros() : microsAt(question.at));
  if (tables.length === 0) writer.beginView('', []);
  for (const view of await viewsOf(client, tables)) {
    const peers = [...new Map(view.map((table) => [table.peer_id, table])).values()];
    writer.beginView(
      nameOf(view),
      peers.map(({ peer_address, peer_as, bgp_id }) => ({ address: peer_address, asn: peer_as, bgpId: bgp_id })),
    );
    const places = new Map(
      view.map(({ table_id, peer_id, family }) => [
        table_id,
        { peer: peers.findIndex((peer) => peer.peer_id === peer_id), family: FAMILIES.get(family) as Family },
      ]),
    );
    const values = { ...question, at: question.at ?? 'infinity', tables: [...places.keys()] };
    const fetch = await openCursor(client, compose('mrt-routes', values));
    for (let rows; (rows = (await client.query<StoredEntry>(fetch)).rows).length > 0;) {
      for (const { table_id, address, length, path, labels, since, wire } of rows) {
        const { peer, family } = places.get(table_id) as Pick<RibEntry, 'peer' | 'family'>;
        writer.add({ peer, family, prefix: { address, length }, path, labels, since, wire });
      }
      yield writer.take();
    }
    await client.query('close all');
  }
  yield writer.finish();
}

async function viewsOf(client: Client, tables: readonly Table[]): Promise<(Table & Details)[][]> {
  const { rows } = await namedQuery(client, 'mrt-tables', [tables.map(({ table_id }) => table_id)]);
  const details = new Map((rows as unknown as Details[]).map((row) => [row.table_id, row]));
  const views = new Map<string, (Table & Details)[]>();
  for (const table of tables) {
    const detailed = { ...table, ...(details.get(table.table_id) as Details) };
    const key = `${detailed.router_id} ${table.rib} ${table.peer_distinguisher}`;
    views.set(key, [...(views.get(key) ?? []), detailed]);
  }
  return [...views.values()];
}

/** Keeps the view name under 255 octets, for readers that hold it in a fixed buffer. */
const MAX_ROUTER_NAME = 40;

function nameOf(view: readonly Table[]): string {
  const { router, rib, peer_distinguisher } = view[0] as Table;
  const states = Object.keys(doubtAbout(view).by_state);
  const instance = peer_distinguisher === '0:0' ? '' : ` ${peer_distinguisher}`;
  const doubt = states.length > 0 ? ` (${states.join(', ')})` : '';
  return `${router.slice(0, MAX_ROUTER_NAME)} ${rib}${instance}${doubt}`;
}
