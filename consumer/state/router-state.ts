import { randomUUID } from 'node:crypto';
import { SocketAddress } from 'node:net';
import { onlyRow, type Client } from '../../database/database.js';
import { shardOfRouter } from '../../database/shards.js';
import type { Rib } from '../../protocol/bmp/rib.js';
import { KeyFilter } from '../routes/key-filter.js';
import type { Connection, Peer, Router, Table } from './entities.js';
import { RowSet } from './row-set.js';

export type PeerKey = Pick<Peer, 'type' | 'distinguisher' | 'address'>;

/** Node and PostgreSQL may spell one IPv6 address differently, so both go through the same speller. */
function spell({ type, distinguisher, address }: PeerKey): string {
  const canonical = address.includes(':') ? new SocketAddress({ address, family: 'ipv6' }).address : address;
  return `${type} ${distinguisher} ${canonical}`;
}

/** One router's inventory, as of the revision in its row. It is used under that row's lock, and dropped on failure. */
export class RouterState {
  readonly #routers: RowSet<Router>;
  readonly #connections = new RowSet<Connection>('connection');
  readonly #peers = new RowSet<Peer>('peer');
  readonly #tables = new RowSet<Table>('rib_table', ['drained']);
  readonly #peersByKey = new Map<string, Peer>();
  readonly #tablesByPeer = new Map<number, Table[]>();

  /** The keys that each table's dump in progress has named. */
  readonly dumpFilters = new Map<Table, KeyFilter>();
  /** By peer id, the digests of all attribute sets of a new peer, until its first dumps have ended. */
  readonly attributeFilters = new Map<number, KeyFilter>();
  /** The unused rest of a block of attribute set ids. */
  readonly attributeIds = { next: 0, end: 0 };

  private constructor(
    routers: RowSet<Router>,
    readonly router: Router,
  ) {
    this.#routers = routers;
  }

  static async load(client: Client, routerId: number): Promise<RouterState> {
    const routers = new RowSet<Router>('router', ['redump_requested_at']);
    const state = new RouterState(routers, onlyRow(await routers.load(client, 'id = $1', [routerId])));
    const peers = await state.#peers.load(client, 'router_id = $1', [routerId]);
    for (const peer of peers) state.#peersByKey.set(spell(peer), peer);
    const tables = await state.#tables.load(client, 'peer_id = any ($1) and ended_at is null', [
      peers.map(({ id }) => id),
    ]);
    for (const table of tables) state.#index(table);
    await state.#connections.load(client, '(router_id = $1 and closed_at is null) or id = any ($2)', [
      routerId,
      [...state.#namedConnections()],
    ]);
    return state;
  }

  get shard(): number {
    return shardOfRouter(this.router.id);
  }

  /** Those that are open, or that a peer or table names. */
  get connections(): Connection[] {
    return this.#connections.all();
  }

  get peers(): Peer[] {
    return this.#peers.all();
  }

  /** Those that have not ended. */
  get tables(): Table[] {
    return this.#tables.all().filter(({ endedAt }) => endedAt === null);
  }

  async findConnection(client: Client, id: string): Promise<Connection | undefined> {
    return this.#connections.get(id) ?? (await this.#connections.load(client, 'id = $1', [id]))[0];
  }

  ownerOf({ connectionId }: Peer | Table): Connection {
    const connection = this.#connections.get(connectionId);
    if (connection === undefined) throw new Error(`connection ${connectionId} is missing from the database`);
    return connection;
  }

  findPeer(key: PeerKey): Peer | undefined {
    return this.#peersByKey.get(spell(key));
  }

  tablesOf(peer: Peer): Table[] {
    return (this.#tablesByPeer.get(peer.id) ?? []).filter(({ endedAt }) => endedAt === null);
  }

  findTable(peer: Peer, rib: Rib, family: string): Table | undefined {
    return this.#tablesByPeer
      .get(peer.id)
      ?.find((table) => table.rib === rib && table.family === family && table.endedAt === null);
  }

  addConnection(connection: Connection): Connection {
    return this.#connections.add(connection);
  }

  addPeer(peer: Peer): Peer {
    this.#peersByKey.set(spell(peer), peer);
    this.attributeFilters.set(peer.id, new KeyFilter(true));
    return this.#peers.add(peer);
  }

  addTable(table: Table): Table {
    this.#index(table);
    return this.#tables.add(table);
  }

  async save(client: Client): Promise<void> {
    this.router.revision = randomUUID();
    for (const rows of [this.#routers, this.#connections, this.#peers, this.#tables]) await rows.save(client);

    for (const table of this.#tables.all()) if (table.endedAt !== null) this.#tables.forget(table);
    for (const peerId of this.attributeFilters.keys()) {
      if (this.#tablesByPeer.get(peerId)?.every(({ dump }) => dump === null)) this.attributeFilters.delete(peerId);
    }
    const closed = this.connections.filter(({ closedAt }) => closedAt !== null);
    if (closed.length === 0) return;
    const named = this.#namedConnections();
    for (const connection of closed) if (!named.has(connection.id)) this.#connections.forget(connection);
  }

  #index(table: Table): void {
    const siblings = this.#tablesByPeer.get(table.peerId) ?? [];
    this.#tablesByPeer.set(table.peerId, [...siblings.filter(({ endedAt }) => endedAt === null), table]);
  }

  #namedConnections(): Set<string> {
    return new Set([...this.peers, ...this.tables].map(({ connectionId }) => connectionId));
  }
}
