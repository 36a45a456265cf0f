import { ChangeKind, type Connection } from '../state/entities.js';
import { markDown } from './peers.js';
import { endDump, endTable, openedLater, type Moment } from './tables.js';

/** Churn brings a table routes that it has not had before, but not this many. */
const DUMP_ROUTES_PER_SECOND = 10;

/**
 * Ends the dumps that get no End-of-RIB, once dump traffic has died down on the whole connection. Only the collector's
 * listening clock counts: by any other, lag would withdraw live routes.
 */
export async function applyHeartbeat(moment: Moment, listenedMs: number, quietMs: number): Promise<void> {
  const { work, connection } = moment;
  const dumping = work.state.tables.filter((table) => table.connectionId === connection.id && table.dump !== null);
  const churnLimit = DUMP_ROUTES_PER_SECOND * Math.max(1, (listenedMs - connection.listenedMs) / 1000);
  for (const table of dumping) {
    await work.flushTable(table);
    if (table.recentRoutes > churnLimit) connection.sawDumpTraffic = true;
    table.recentRoutes = 0;
    // The dump began some time after the heartbeat before, so its quiet time counts from this one.
    if (table.dumpBeganAt > connection.lastHeartbeatAt) table.dumpBeganMs = listenedMs;
  }
  connection.listenedMs = listenedMs;
  connection.lastHeartbeatAt = moment.time;
  if (connection.sawDumpTraffic) connection.busyMs = listenedMs;
  connection.sawDumpTraffic = false;
  if (listenedMs - connection.busyMs < quietMs) return;

  for (const table of dumping) {
    if (listenedMs - table.dumpBeganMs >= quietMs) await endDump(moment, table);
  }
  if (!connection.gapped) await endUnreported(moment);
  connection.dumpEnded = true;
}

/** Ends the peers and tables that only connections replaced by this one have reported. */
async function endUnreported(moment: Moment): Promise<void> {
  const { work, connection } = moment;
  // One that closes after this dump has ended may be a second feed with other views, unless it was dead all along.
  const isReplaced = (other: Connection): boolean =>
    other.closedAt !== null &&
    openedLater(connection, other) &&
    (!connection.dumpEnded || other.lastMessageAt < connection.openedAt);

  for (const peer of work.state.peers) {
    const unreported = isReplaced(work.state.ownerOf(peer));
    if (!unreported && peer.connectionId !== connection.id) continue;
    for (const table of work.state.tablesOf(peer)) {
      const owner = work.state.ownerOf(table);
      if (!isReplaced(owner)) continue;
      owner.overruled = true;
      await endTable(moment, table, unreported ? ChangeKind.peerDown : ChangeKind.missing);
    }
    if (unreported && peer.state !== 'down' && work.state.tablesOf(peer).length === 0) {
      work.state.ownerOf(peer).overruled = true;
      peer.connectionId = connection.id;
      markDown(moment, peer, { routerTime: null, reason: 'not reported after reconnect' });
    }
  }
}
