import type { EventOf, PeerInfo } from '../../transport/batch/events.js';
import { ChangeKind, type Peer } from '../state/entities.js';
import type { PeerEvent } from '../state/journal.js';
import { addDoubt, clearDoubts } from './doubts.js';
import { endTable, openedLater, type Moment } from './tables.js';

/** Whether a later connection, still open, reports this peer. */
export function isOutranked({ work, connection }: Moment, peer: Peer): boolean {
  const owner = work.state.ownerOf(peer);
  return owner.closedAt === null && openedLater(owner, connection);
}

/** Finds or creates the peer that a message is about, and notes that this connection knows of it. */
export async function mentionPeer(moment: Moment, info: PeerInfo): Promise<Peer> {
  const { work, connection } = moment;
  const key = { type: info.type, distinguisher: `\\x${info.distinguisher}`, address: info.address };
  let peer = work.state.findPeer(key);
  if (peer === undefined) {
    peer = work.state.addPeer({
      id: await work.nextValue('peer_id_seq'),
      routerId: work.state.router.id,
      ...key,
      asn: null,
      bgpId: null,
      connectionId: connection.id,
      state: 'unknown',
      stateAt: moment.time,
      localAddress: null,
      localPort: null,
      remotePort: null,
      localAs: null,
      sentOpen: null,
      receivedOpen: null,
      tableName: null,
      filtered: false,
      information: [],
      downAt: null,
      downCode: null,
      downErrorCode: null,
      downErrorSubcode: null,
      downReason: null,
    });
    connection.sawDumpTraffic = true;
  } else if (isOutranked(moment, peer)) {
    return peer;
  } else if (peer.connectionId !== connection.id) {
    peer.connectionId = connection.id;
    connection.sawDumpTraffic = true;
  }
  // Routers write zero for what they do not know, in a Peer Down above all.
  if (info.as !== 0) peer.asn = info.as;
  if (info.bgpId !== '0.0.0.0') peer.bgpId = info.bgpId;
  return peer;
}

export function applyPeerUp(moment: Moment, peer: Peer, event: EventOf<'peer-up'>): void {
  if (isOutranked(moment, peer)) return moment.work.tally.skip('peer-event-from-older-connection', 1);
  const { localAddress, localPort, remotePort, sentOpen, receivedOpen, tableName, filtered, information } = event;
  const details = { localAddress, localPort, remotePort, sentOpen, receivedOpen, tableName, filtered, information };
  Object.assign(peer, details satisfies Partial<Peer>);
  peer.localPort = localPort || null;
  peer.remotePort = remotePort || null;
  if (sentOpen !== null && sentOpen.as !== 0) peer.localAs = sentOpen.as;
  recordState(moment, peer, { state: 'up', routerTime: event.routerTime, details });
}

/** Routes show that a peer is up, even where the router sends no Peer Up. */
export function assumeUp(moment: Moment, peer: Peer): void {
  if (peer.state === 'up' || isOutranked(moment, peer)) return;
  recordState(moment, peer, { state: 'up', routerTime: null, reason: 'routes arrived without a Peer Up' });
}

export async function applyPeerDown(moment: Moment, peer: Peer, event: EventOf<'peer-down'>): Promise<void> {
  const { work, connection } = moment;
  clearDoubts(connection, peer.id);
  for (const table of work.state.tablesOf(peer)) {
    const owner = work.state.ownerOf(table);
    if (openedLater(owner, connection) && owner.closedAt === null) continue;
    await endTable(moment, table, ChangeKind.peerDown);
    if (owner !== connection) owner.overruled = true;
  }
  if (isOutranked(moment, peer)) return work.tally.skip('peer-event-from-older-connection', 1);

  // An older connection may lag, and still be reporting the session that has just ended.
  for (const other of work.state.connections) {
    if (openedLater(connection, other)) addDoubt(other, { peerId: peer.id });
  }
  markDown(moment, peer, event);
}

/** RFC 7854 §4.9. */
const DECONFIGURED = 5;

type Cause = Pick<PeerEvent, 'routerTime' | 'reasonCode' | 'errorCode' | 'errorSubcode'> & { reason: string };

export function markDown(moment: Moment, peer: Peer, cause: Cause): void {
  const { routerTime, reason, reasonCode = null, errorCode = null, errorSubcode = null } = cause;
  // The first cause stands, unless the peer is then removed from the configuration.
  if (peer.state !== 'down' || peer.downCode === null || reasonCode === DECONFIGURED) {
    peer.downAt = moment.time;
    peer.downCode = reasonCode;
    peer.downErrorCode = errorCode;
    peer.downErrorSubcode = errorSubcode;
    peer.downReason = reason;
  }
  recordState(moment, peer, { state: 'down', routerTime, reason, reasonCode, errorCode, errorSubcode });
}

function recordState({ work, time }: Moment, peer: Peer, event: Omit<PeerEvent, 'time' | 'stateChanged'>): void {
  const stateChanged = peer.state !== event.state;
  if (stateChanged) {
    peer.state = event.state;
    peer.stateAt = time;
  }
  work.journal.peerEvent(peer, { ...event, time, stateChanged });
}
