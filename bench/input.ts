import { existsSync } from 'node:fs';
import { prefixGroups, tableDump } from '../cli/demo/table.js';
import { mrtFileToBmp } from '../cli/replay/feeds.js';
import { packagePath } from '../common/package-root.js';
import { endOfRib, routeMonitoring } from '../protocol/encode/index.js';
import {
  attributesIn,
  Expected,
  isRouteMonitoring,
  messagesIn,
  PEER_ADDRESS,
  readUpdate,
  UPDATE_BODY,
} from './expected.js';

export const CORPUS = packagePath('..', 'shared', 'corpus');
const REAL_TABLE = `${CORPUS}/mrt/updates-2015-full-table-transfer-et.mrt.gz`;
const REAL_UPDATES = `${CORPUS}/mrt/ris-updates-20190101.mrt.gz`;

export const TABLE_PEER = { address: '192.0.2.1', asn: 64501 };

/** One peer's dump of an IPv4 table, from TABLE_PEER, with End-of-RIB. */
export interface TableInput {
  readonly stream: Buffer;
  /** The table that the stream leaves, without the few changes that were recorded along with it. */
  readonly identicalDump: Buffer;
  readonly expected: Expected;
}

/** The IPv4 Route Monitoring messages of an MRT file, without End-of-RIB. */
async function realUpdates(path: string): Promise<Buffer[]> {
  const pieces: Buffer[] = [];
  for await (const piece of mrtFileToBmp(path)) pieces.push(piece);
  return [...messagesIn(Buffer.concat(pieces))].filter((message) => {
    if (!isRouteMonitoring(message)) return false;
    const { withdrawn, block, announced } = readUpdate(message);
    const attributes = attributesIn(block);
    return withdrawn.length + announced.length > 0 && !attributes.has(14) && !attributes.has(15);
  });
}

function generated(ipv4: number, variant = 0): Buffer[] {
  return [...tableDump(TABLE_PEER, prefixGroups({ seed: 1, ipv4, ipv6: 0 }), { variant })].slice(0, -1);
}

/** A copy of the Route Monitoring messages as if an IPv4 peer had sent them, then its End-of-RIB. */
export function dumpFrom(address: string, messages: Iterable<Buffer>): Buffer {
  const end = routeMonitoring({ ...TABLE_PEER, address }, endOfRib());
  const stream = Buffer.concat([...messages, end]);
  for (const message of messagesIn(stream)) end.copy(message, 6, 6, PEER_ADDRESS.end + 8);
  return stream;
}

/** Drops the routes that a later message of the stream replaces or withdraws, and the withdrawals. */
function withoutChanges(stream: Buffer, expected: Expected): Buffer {
  const [routes] = expected.tables.values();
  const messages = [...messagesIn(stream)].flatMap((message) => {
    const { withdrawn, block, announced } = readUpdate(message);
    const lasting = announced.filter((prefix) => routes?.get(prefix)?.equals(block));
    if (withdrawn.length === 0 && lasting.length === announced.length) return [message];
    if (lasting.length === 0) return [];
    const lengths = Buffer.from([0, 0, block.length >> 8, block.length & 255]);
    const cut = Buffer.concat([message.subarray(0, UPDATE_BODY), lengths, block, Buffer.from(lasting.join(''), 'hex')]);
    cut.writeUInt32BE(cut.length, 1);
    cut.writeUInt16BE(cut.length - UPDATE_BODY + 19, UPDATE_BODY - 3);
    return [cut];
  });
  return Buffer.concat(messages);
}

let table: TableInput | undefined;

export async function fullTable(): Promise<TableInput> {
  if (table !== undefined) return table;
  const real = existsSync(REAL_TABLE);
  const stream = dumpFrom(TABLE_PEER.address, real ? await realUpdates(REAL_TABLE) : generated(577_703));
  const expected = new Expected();
  for (const message of messagesIn(stream)) expected.apply(message);
  console.log(`\nInput: ${real ? 'the real table of 2015' : 'a generated table'}, ${expected.size} routes.`);
  return (table = { stream, identicalDump: withoutChanges(stream, expected), expected });
}

/**
 * Churn to play again and again. Round 0 also brings each peer's End-of-RIB. Every round has other next hops, so that
 * its attribute sets are as new to the database as they were when they were recorded.
 */
export async function churn(): Promise<(round: number) => Buffer[]> {
  const real = existsSync(REAL_UPDATES);
  const updates = real ? await realUpdates(REAL_UPDATES) : [1, 2, 3].flatMap((variant) => generated(50_000, variant));
  console.log(`\nInput: ${real ? 'the IPv4 part of five minutes of RIS updates' : 'generated updates'}.`);
  return (round) => {
    const messages = [...messagesIn(Buffer.concat(updates))];
    const ends = new Map<string, Buffer>();
    for (const message of messages) {
      attributesIn(readUpdate(message).block)
        .get(3)
        ?.writeUInt8(1 + round, 3);
      const peer = message.toString('hex', PEER_ADDRESS.start, PEER_ADDRESS.end);
      if (round > 0 || ends.has(peer)) continue;
      const end = routeMonitoring(TABLE_PEER, endOfRib());
      message.copy(end, 6, 6, PEER_ADDRESS.end + 8);
      ends.set(peer, end);
    }
    return [...messages, ...ends.values()];
  };
}
