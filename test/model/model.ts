/**
 * What one router's messages mean, one message at a time and in memory. Connections are numbered in the order in which
 * they opened; a table's key is `peer rib family`; routes and their values are text.
 */
export class Model {
  tables = new Map();
  history = [];
  #open = new Map();
  #peers = new Map();
  #lastHeard = new Map();

  open(connection, time) {
    this.#open.set(connection, { openedAt: time, dumpEnded: false, behindOn: new Set() });
    this.#lastHeard.set(connection, time);
  }

  close(connection) {
    this.#open.delete(connection);
  }

  peerUp(connection, peer, time) {
    if (this.#mention(connection, peer, time)) this.#peers.get(peer).down = false;
  }

  peerDown(connection, peer, time) {
    const counts = this.#mention(connection, peer, time);
    this.#open.get(connection).behindOn.delete(peer);
    for (const table of this.#tablesOf(peer)) {
      if (table.owner <= connection || !this.#open.has(table.owner)) this.#end(table, 'peer-down', time);
    }
    if (!counts) return;
    this.#peers.get(peer).down = true;
    for (const [other, { behindOn }] of this.#open) if (other < connection) behindOn.add(peer);
  }

  announce(connection, where, routes, time) {
    const counts = this.#mention(connection, where.peer, time);
    const table = this.#feed(connection, where, true);
    if (table === undefined) return;
    if (counts) this.#peers.get(where.peer).down = false;
    for (const [route, value] of routes) {
      table.unseen?.delete(route);
      const old = table.routes.get(route);
      if (old?.value === value) continue;
      table.routes.set(route, { value, since: time });
      this.history.push(`${time} ${old ? 'update' : 'announce'} ${table.key} ${route} ${value}`);
    }
  }

  withdraw(connection, where, routes, time) {
    this.#mention(connection, where.peer, time);
    const table = this.#feed(connection, where, false);
    if (table !== undefined) for (const route of routes) this.#remove(table, route, 'withdraw', time);
  }

  endOfRib(connection, where, time) {
    this.#mention(connection, where.peer, time);
    const table = this.#feed(connection, where, !this.#peers.get(where.peer).down);
    if (table !== undefined) this.#endDump(table, time);
  }

  quiet(connection, time) {
    const self = this.#open.get(connection);
    const replaced = (other) =>
      other < connection && !this.#open.has(other) && (!self.dumpEnded || this.#lastHeard.get(other) < self.openedAt);
    for (const table of this.tables.values()) if (table.owner === connection) this.#endDump(table, time);
    for (const [address, peer] of this.#peers) {
      const unreported = replaced(peer.owner);
      if (!unreported && peer.owner !== connection) continue;
      for (const table of this.#tablesOf(address)) {
        if (replaced(table.owner)) this.#end(table, unreported ? 'peer-down' : 'withdraw', time);
      }
      if (unreported && !peer.down && this.#tablesOf(address).length === 0) {
        Object.assign(peer, { down: true, owner: connection });
      }
    }
    self.dumpEnded = true;
  }

  routes() {
    return [...this.tables.values()].flatMap((table) => {
      let state = table.unseen ? 'loading' : 'live';
      if (!this.#open.has(table.owner)) state = 'stale';
      if (table.incomplete) state = 'incomplete';
      return [...table.routes].map(([route, { value, since }]) => `${table.key} ${route} ${value} ${since} ${state}`);
    });
  }

  /** Whether this connection's word on the peer counts. */
  #mention(connection, address, time) {
    this.#lastHeard.set(connection, time);
    const peer = this.#peers.get(address) ?? { owner: connection, down: false };
    this.#peers.set(address, peer);
    if (peer.owner > connection && this.#open.has(peer.owner)) return false;
    peer.owner = connection;
    return true;
  }

  #feed(connection, { peer, rib, family }, mayCreate) {
    const key = `${peer} ${rib} ${family}`;
    // A later connection has reported this peer down, and this one has not got that far.
    const behind = this.#open.get(connection).behindOn.has(peer);
    let table = this.tables.get(key);
    if (table === undefined) {
      const { down, owner } = this.#peers.get(peer);
      if (!mayCreate || (behind && down && owner > connection)) return undefined;
      this.tables.set(key, (table = { key, peer, owner: -1, routes: new Map(), incomplete: false }));
    }
    if (table.owner > connection) return undefined;
    if (table.owner < connection) {
      Object.assign(table, { owner: connection, unseen: new Set(table.routes.keys()), whole: !behind });
      table.incomplete ||= behind;
    }
    return table;
  }

  #endDump(table, time) {
    if (table.unseen === undefined) return;
    for (const route of table.unseen) this.#remove(table, route, 'withdraw', time);
    table.unseen = undefined;
    if (table.whole) table.incomplete = false;
  }

  #end(table, change, time) {
    for (const route of [...table.routes.keys()]) this.#remove(table, route, change, time);
    this.tables.delete(table.key);
  }

  #remove(table, route, change, time) {
    const old = table.routes.get(route);
    if (old === undefined) return;
    table.routes.delete(route);
    this.history.push(`${time} ${change} ${table.key} ${route} ${old.value}`);
  }

  #tablesOf(peer) {
    return [...this.tables.values()].filter((table) => table.peer === peer);
  }
}
