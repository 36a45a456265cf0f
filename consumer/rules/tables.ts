import type { Micros } from '../../common/time.js';
import { tableIdIn } from '../../database/shards.js';
import type { Rib } from '../../protocol/bmp/rib.js';
import type { RouterTransaction } from '../router-transaction.js';
import { KeyFilter } from '../routes/key-filter.js';
import { forgetSeenRoutes, sweepUnseenRoutes } from '../routes/remove-routes.js';
import { ChangeKind, type Connection, type Peer, type Table, type TableState } from '../state/entities.js';
import { addDoubt, inScope, isDoubted, type Scope } from './doubts.js';

/** One record of one connection, being applied. */
export interface Moment {
  readonly work: RouterTransaction;
  readonly connection: Connection;
  readonly time: Micros;
}

export function openedLater(a: Connection, b: Connection): boolean {
  return a.precedence > b.precedence;
}

/** Gives a table the state that follows from its owner, its dump and its losses, and records a change. */
export function restate({ work, time }: Moment, table: Table): void {
  let state: TableState = table.dump === null ? 'live' : 'loading';
  if (work.state.ownerOf(table).closedAt !== null) state = 'stale';
  if (table.incomplete) state = 'incomplete';
  if (state === table.state) return;
  table.state = state;
  table.stateAt = time;
  work.journal.tableState(table);
}

/** Records that a table has been stale since its owner's last record. The caller restates or ends the table. */
export function recordUnheardSpan({ work, time }: Moment, table: Table): void {
  const since = Math.max(work.state.ownerOf(table).lastAt, table.stateAt) + 1;
  if (since >= time || table.state === 'stale' || table.state === 'incomplete') return;
  table.state = 'stale';
  table.stateAt = since;
  work.journal.tableState(table);
}

/**
 * A consumer that lags never sees a silence itself, only the gap between two times. If another process read the owner,
 * and nothing has come of it since this connection opened, it may have died: a short gap that would go unnoticed.
 */
export function recordSilence(moment: Moment, table: Table): void {
  const { work, connection, time } = moment;
  const { lastAt, collectorProcess } = work.state.ownerOf(table);
  const replaced = collectorProcess !== connection.collectorProcess && lastAt < connection.openedAt;
  if (replaced || time - lastAt > work.silenceLimit) recordUnheardSpan(moment, table);
}

export async function createTable(moment: Moment, peer: Peer, rib: Rib, family: string): Promise<Table> {
  const { work, connection, time } = moment;
  const clean = !isDoubted(connection, { peerId: peer.id, rib, family });
  const table = work.state.addTable({
    id: tableIdIn(work.state.shard, await work.nextValue('table_serial')),
    routerId: peer.routerId,
    peerId: peer.id,
    peerAs: peer.asn,
    rib,
    family,
    connectionId: connection.id,
    createdAt: time,
    state: clean ? 'loading' : 'incomplete',
    stateAt: time,
    incomplete: !clean,
    dump: 'first',
    dumpClean: clean,
    dumpBeganAt: time,
    dumpBeganMs: connection.listenedMs,
    recentRoutes: 0,
    firstLoadEndedAt: null,
    routes: 0,
    repeats: 0,
    endedAt: null,
    endKind: null,
  });
  work.state.dumpFilters.set(table, new KeyFilter(true));
  work.journal.tableState(table);
  // A peer that flaps must not keep the other peers' dumps from ending.
  if (peer.downAt === null || peer.downAt < connection.openedAt) connection.sawDumpTraffic = true;
  return table;
}

/** Hands a table to a later connection, whose dump is then reconciled against its routes. */
export async function takeOver(moment: Moment, table: Table, peer: Peer): Promise<void> {
  const { work, connection, time } = moment;
  if (table.dump === 'reconcile') {
    await work.flushTable(table);
    await forgetSeenRoutes(work.client, table);
  }
  await leaveDump(moment, table);
  recordSilence(moment, table);
  work.state.ownerOf(table).overruled = true;
  table.connectionId = connection.id;
  table.peerAs = peer.asn;
  table.dump = 'reconcile';
  table.dumpClean = !isDoubted(connection, table);
  table.incomplete ||= !table.dumpClean;
  table.dumpBeganAt = time;
  table.dumpBeganMs = connection.listenedMs;
  work.state.dumpFilters.set(table, new KeyFilter(true));
  connection.sawDumpTraffic = true;
  restate(moment, table);
}

export async function endDump(moment: Moment, table: Table): Promise<void> {
  const { work, connection, time } = moment;
  const { dump } = table;
  if (dump === null) return;
  await leaveDump(moment, table);
  if (dump === 'reconcile') {
    await work.flush();
    // After a gap, a route not seen may have been in the lost batches. The next dump will tell.
    if (!connection.gapped) {
      const removed = await sweepUnseenRoutes(work.client, table, time);
      table.routes -= removed;
      work.tally.routeChanges({ table, time }, ChangeKind.missing, removed);
    }
    await forgetSeenRoutes(work.client, table);
  }
  if (table.dumpClean) table.incomplete = false;
  else if (connection.overruled) connection.redumpWanted = true;
  restate(moment, table);
}

/** Takes constant time: the views leave out an ended table's routes, and they move to history later. */
export async function endTable(moment: Moment, table: Table, kind: ChangeKind): Promise<void> {
  await leaveDump(moment, table);
  recordSilence(moment, table);
  table.endedAt = moment.time;
  table.endKind = kind;
  moment.work.tally.routeChanges({ table, time: moment.time }, kind, table.routes);
}

/**
 * Something that the connection said about these tables is lost. A table of a later connection does not depend on it,
 * and neither does one that another open connection keeps up.
 */
export function markIncomplete(moment: Moment, scope: Scope): void {
  const { work, connection } = moment;
  addDoubt(connection, scope);
  for (const table of work.state.tables) {
    const owner = work.state.ownerOf(table);
    const dependsOnIt = owner === connection || (owner.closedAt !== null && openedLater(connection, owner));
    if (!dependsOnIt || !inScope(table, scope)) continue;
    table.incomplete = true;
    table.dumpClean = false;
    restate(moment, table);
  }
}

async function leaveDump({ work, time }: Moment, table: Table): Promise<void> {
  await work.flushTable(table);
  table.dump = null;
  table.recentRoutes = 0;
  table.firstLoadEndedAt ??= time;
  work.state.dumpFilters.delete(table);
}
