import { pino } from 'pino';
import { expect, it } from 'vitest';
import { IPV4_UNICAST } from '../../protocol/bgp/family.js';
import { initiation, peerUp, routeMonitoring } from '../../protocol/encode/index.js';
import { readBatchHeader, readBatchRecords } from '../../transport/batch/reader.js';
import { routesOf } from '../../transport/feeds/routes.js';
import { RecordClock } from '../clock.js';
import { withDefaults } from '../options.js';
import { Tally } from '../tally.js';
import { ThrottledLog } from '../throttled-log.js';
import { Session } from './session.js';

const PEER = { address: '192.0.2.9', asn: 64501 };
const NEW = { router: 'r', address: '203.0.113.1', connection: null, sequence: 0, listenedMs: 0, peerUps: {} };

/** One life of the process, from a checkpoint to the next. */
function live(stored, ...messages) {
  const state = JSON.parse(JSON.stringify(stored));
  const held = [];
  const session = new Session(state, {
    settings: withDefaults({}),
    outlet: { openStream: () => ({}) },
    clock: new RecordClock(),
    tally: new Tally(),
    log: new ThrottledLog(pino({ enabled: false })),
    held,
  });
  for (const message of messages) session.push(message);
  session.flush();
  const batches = held.map(([, batch]) => ({ ...readBatchHeader(batch), records: readBatchRecords(batch) }));
  return { state, batches };
}

it('carries on the connection, its sequence and its ADD-PATH after a restart', () => {
  const before = live(NEW, initiation({ sysName: 'edge' }), peerUp(PEER, { addPath: [IPV4_UNICAST] }));
  // Without the Peer Up, this path ID would read as the prefix 10.1.2.0/24.
  const { batches } = live(
    before.state,
    routeMonitoring(PEER, { withdraw: [{ prefix: '10.0.0.0/8', pathId: 0x180a0102 }] }),
  );
  expect(batches).toMatchObject([{ connection: before.batches[0].connection, sequence: 2 }]);
  expect([...routesOf(batches[0].records[0])]).toMatchObject([{ address: '10.0.0.0', length: 8, pathId: 0x180a0102 }]);
});

it('leaves a gap and a reason for a message that is cut short', () => {
  const { batches } = live(NEW, initiation({ sysName: 'edge' }), peerUp(PEER).subarray(0, -1));
  expect(batches).toMatchObject([
    { sequence: 1 },
    { sequence: 3, records: [{ reason: 'messages-missing', peer: null }] },
  ]);
});
