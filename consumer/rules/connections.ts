import { nowMicros } from '../../common/time.js';
import type { ConnectionInfo } from '../../transport/batch/events.js';
import type { RouterTransaction } from '../router-transaction.js';
import { ChangeKind, type Connection, type Table } from '../state/entities.js';
import { addDoubt } from './doubts.js';
import {
  endTable,
  markIncomplete,
  openedLater,
  recordSilence,
  recordUnheardSpan,
  restate,
  type Moment,
} from './tables.js';

export function openConnection(work: RouterTransaction, info: ConnectionInfo): Connection {
  const { router, connections } = work.state;
  const time = work.stamp(info.openedAt);
  // Collectors' clocks may differ, but a connection always follows those that had closed before it was heard of.
  const closed = connections.filter(({ closedAt }) => closedAt !== null);
  let precedence = Math.max(info.openedAt, ...closed.map((other) => other.precedence + 1));
  while (connections.some((other) => other.precedence === precedence)) precedence++;

  router.firstAt ??= time;
  router.name ??= info.routerName;
  if (connections.every((other) => other.precedence < precedence)) router.address = info.routerAddress;
  return work.state.addConnection({
    id: info.id,
    routerId: router.id,
    address: info.routerAddress,
    port: info.routerPort,
    collector: info.collector,
    collectorProcess: info.collectorProcess,
    openedAt: time,
    precedence,
    closedAt: null,
    closeReason: null,
    sequence: 0,
    lastAt: time,
    appliedAt: nowMicros(),
    lastMessageAt: time,
    log: null,
    partition: null,
    lastHeartbeatAt: time,
    listenedMs: 0,
    busyMs: 0,
    sawDumpTraffic: true,
    dumpEnded: false,
    gapped: false,
    overruled: false,
    doubts: [],
    redumpWanted: false,
  });
}

/** A lost connection says nothing about BGP: its tables stay, and read as stale. */
export function closeConnection(moment: Moment, reason: string): void {
  const { work, connection, time } = moment;
  connection.closedAt = time;
  connection.closeReason = reason;
  for (const table of ownedTables(moment)) {
    recordUnheardSpan(moment, table);
    restate(moment, table);
  }
  // What an older connection said meanwhile was ignored, so it cannot simply carry on.
  for (const other of work.state.connections) {
    if (other.closedAt === null && other.overruled && openedLater(connection, other)) other.redumpWanted = true;
  }
}

/** A connection speaks after a silence, noticed or not: its collector had only been frozen, held back or cut off. */
export function resumeConnection(moment: Moment): void {
  const { connection } = moment;
  for (const table of ownedTables(moment)) recordSilence(moment, table);
  if (connection.closedAt !== null && connection.overruled) {
    // Tables may have been ended behind its back, and the changes that follow would rebuild only parts of them.
    addDoubt(connection, {});
    connection.redumpWanted = true;
  }
  connection.closedAt = null;
  connection.closeReason = null;
  for (const table of ownedTables(moment)) restate(moment, table);
}

export function applyGap(moment: Moment, reason: string): void {
  moment.connection.gapped = true;
  moment.connection.redumpWanted = true;
  markIncomplete(moment, {});
  moment.work.tally.gaps.push(reason);
}

/** Ends the tables that a long closed connection has left behind. */
export async function expireConnection(moment: Moment): Promise<void> {
  const { work, connection, time } = moment;
  connection.overruled = true;
  for (const table of ownedTables(moment)) await endTable(moment, table, ChangeKind.expired);
  for (const peer of work.state.peers) {
    if (peer.connectionId !== connection.id || peer.state !== 'up') continue;
    peer.state = 'unknown';
    peer.stateAt = time;
  }
}

function ownedTables({ work, connection }: Moment): Table[] {
  return work.state.tables.filter((table) => table.connectionId === connection.id);
}
