import { familyName } from '../../protocol/bgp/family.js';
import type { Rib } from '../../protocol/bmp/rib.js';
import type { EventOf } from '../../transport/batch/events.js';
import type { PreparedRoutes } from '../prepared-batch.js';
import { ChangeKind, type Peer, type Table } from '../state/entities.js';
import { doubtsWholePeer } from './doubts.js';
import { assumeUp, isOutranked } from './peers.js';
import { createTable, endDump, endTable, openedLater, takeOver, type Moment } from './tables.js';

/** The table that this connection's routes go to, or why there is none. */
async function tableToFeed(
  moment: Moment,
  peer: Peer,
  rib: Rib,
  family: string,
  mayCreate: boolean,
): Promise<Table | 'absent' | 'overruled'> {
  const { work, connection } = moment;
  const table = work.state.findTable(peer, rib, family);
  if (table === undefined) {
    if (!mayCreate) return 'absent';
    const reportsEndedSession =
      peer.state === 'down' && isOutranked(moment, peer) && doubtsWholePeer(connection, peer.id);
    if (!reportsEndedSession) return createTable(moment, peer, rib, family);
    connection.overruled = true;
    return 'overruled';
  }

  const owner = work.state.ownerOf(table);
  if (openedLater(owner, connection)) {
    connection.overruled = true;
    if (owner.closedAt !== null) connection.redumpWanted = true;
    return 'overruled';
  }
  if (owner === connection) return table;
  if (table.peerAs === null || table.peerAs === peer.asn) {
    await takeOver(moment, table, peer);
    return table;
  }
  // Another AS is another BGP session (RFC 4271 §4.2), so the stored one ended while nobody was listening.
  owner.overruled = true;
  await endTable({ ...moment, time: moment.time - 1 }, table, ChangeKind.peerDown);
  return mayCreate ? createTable(moment, peer, rib, family) : 'absent';
}

export async function applyRoutes(moment: Moment, peer: Peer, record: PreparedRoutes): Promise<Table | undefined> {
  const announces = record.kind === 'announce';
  const table = await tableToFeed(moment, peer, record.rib, familyName(record.family), announces);
  if (typeof table === 'string') {
    const reason = table === 'absent' ? 'withdrawal-of-unknown-route' : 'route-from-older-connection';
    moment.work.tally.skip(reason, record.count);
    return undefined;
  }
  if (announces) assumeUp(moment, peer);
  moment.work.queue({ record, table, connection: moment.connection, time: moment.time, attributeSetId: null });
  return table;
}

export async function applyEndOfRib(moment: Moment, peer: Peer, { rib, family }: EventOf<'end-of-rib'>): Promise<void> {
  const table = await tableToFeed(moment, peer, rib, familyName(family), peer.state !== 'down');
  if (typeof table === 'string') moment.work.tally.skip('end-of-rib-without-table', 1);
  else await endDump(moment, table);
}
