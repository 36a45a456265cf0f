import { nowMicros } from '../../common/time.js';
import { familyName } from '../../protocol/bgp/family.js';
import type { PreparedBatch, PreparedRecord, PreparedRoutes } from '../prepared-batch.js';
import type { RouterTransaction } from '../router-transaction.js';
import type { Connection, Table } from '../state/entities.js';
import { applyGap, closeConnection, openConnection, resumeConnection } from './connections.js';
import { applyEndOfRib, applyRoutes } from './feeding.js';
import { applyPeerDown, applyPeerUp, mentionPeer } from './peers.js';
import { applyHeartbeat } from './quiet.js';
import { markIncomplete, type Moment } from './tables.js';

export async function applyBatch(work: RouterTransaction, batch: PreparedBatch, quietMs: number): Promise<void> {
  const connection = await admit(work, batch);
  if (connection === undefined) return;

  // Most records continue the table of the one before, and need none of the rules again.
  let previous: { record: PreparedRoutes; table: Table } | undefined;
  for (const record of batch.records()) {
    if (connection.closedAt !== null || record.time - connection.lastAt > work.silenceLimit) {
      resumeConnection({ work, connection, time: work.stamp(record.time - 1) });
    }
    const time = (connection.lastAt = work.stamp(record.time));
    if (record.kind !== 'heartbeat' && record.kind !== 'close') connection.lastMessageAt = time;
    if (!('routesStart' in record)) {
      previous = undefined;
      await applyEvent({ work, connection, time }, record, quietMs);
    } else if (previous !== undefined && sameTable(previous.record, record)) {
      work.queue({ record, table: previous.table, connection, time, attributeSetId: null });
    } else {
      const moment = { work, connection, time };
      const table = await applyRoutes(moment, await mentionPeer(moment, record.peer), record);
      previous = table !== undefined && record.kind === 'announce' ? { record, table } : undefined;
    }
  }
  work.tally.batches++;
}

/** Passes over a batch that can never be applied, which counts as a gap. False if it is a repeat. */
export async function skipBatch(work: RouterTransaction, batch: PreparedBatch, reason: string): Promise<boolean> {
  const connection = await admit(work, batch);
  if (connection === undefined) return false;
  applyGap({ work, connection, time: work.stamp(0) }, `batch ${connection.sequence} was set aside: ${reason}`);
  return true;
}

/** Checks and records the sequence number. Returns the batch's connection, unless the batch is a repeat. */
async function admit(work: RouterTransaction, { header, delivery }: PreparedBatch): Promise<Connection | undefined> {
  const connection =
    (await work.state.findConnection(work.client, header.connection.id)) ?? openConnection(work, header.connection);
  if (header.sequence <= connection.sequence) {
    work.tally.skip('repeated-batch', 1);
    return undefined;
  }
  if (header.sequence > connection.sequence + 1) {
    // The doubt dates from the last record known, since what was lost may have followed it at once.
    const lost = `batches ${connection.sequence + 1} to ${header.sequence - 1} are missing`;
    applyGap({ work, connection, time: work.stamp(0) }, lost);
  }
  connection.sequence = header.sequence;
  connection.appliedAt = nowMicros();
  connection.log = delivery.position?.log ?? null;
  connection.partition = delivery.position?.partition ?? null;
  return connection;
}

function sameTable(a: PreparedRoutes, b: PreparedRoutes): boolean {
  return a.peer === b.peer && a.rib === b.rib && a.family === b.family;
}

async function applyEvent(
  moment: Moment,
  event: Exclude<PreparedRecord, PreparedRoutes>,
  quietMs: number,
): Promise<void> {
  const { work, time } = moment;
  const { router } = work.state;
  switch (event.kind) {
    case 'initiation':
      router.name = event.name ?? router.name;
      router.description = event.description ?? router.description;
      router.information = event.information;
      return;
    case 'peer-up':
      return applyPeerUp(moment, await mentionPeer(moment, event.peer), event);
    case 'peer-down':
      return applyPeerDown(moment, await mentionPeer(moment, event.peer), event);
    case 'end-of-rib':
      return applyEndOfRib(moment, await mentionPeer(moment, event.peer), event);
    case 'statistics':
      return work.journal.statistics(await mentionPeer(moment, event.peer), time, event);
    case 'undecodable': {
      const peer = event.peer === null ? undefined : await mentionPeer(moment, event.peer);
      const family = event.family === null ? undefined : familyName(event.family);
      markIncomplete(moment, { peerId: peer?.id, rib: event.rib ?? undefined, family });
      return work.journal.undecodable(router.id, peer, time, event);
    }
    case 'heartbeat':
      return applyHeartbeat(moment, event.listenedMs, quietMs);
    case 'close':
      return closeConnection(moment, event.reason);
  }
}
