import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { prefixGroups, tableDump } from '../cli/demo/table.js';
import { mrtFileToBmp } from '../cli/replay/feeds.js';
import { packagePath } from '../common/package-root.js';
import { endOfRib, initiation, peerUp, routeMonitoring } from '../protocol/encode/index.js';

export const CORPUS = packagePath('..', 'shared', 'corpus');
const REAL_TABLE = `${CORPUS}/mrt/updates-2015-full-table-transfer-et.mrt.gz`;

/** One router's dump of one IPv4 table, with what it amounts to. */
export interface TableInput {
  readonly source: string;
  /** Ends with a marker, a message about another peer, whose arrival shows that all before it is committed. */
  readonly stream: Buffer;
  /** The attribute block that each prefix has at the end, by the prefix's wire form in hex. */
  readonly routes: Map<string, Buffer>;
  /** What `CHECKSUM_QUERY` must give. */
  readonly checksum: string;
}

export const MARKER_PEER = '192.0.2.255';

export const CHECKSUM_QUERY = `
  select count(*) || ' ' || sum(('x' || left(md5(text(prefix) || ' ' || host(next_hop) || ' ' || translate(as_path, '{}', '')), 8))::bit(32)::bigint)
    as checksum
  from ribtrail.routes`;

export async function fullTable(): Promise<TableInput> {
  const messages: Buffer[] = [];
  const real = existsSync(REAL_TABLE);
  if (real) {
    for await (const piece of mrtFileToBmp(REAL_TABLE, 'bench')) messages.push(piece);
  } else {
    const peer = { address: '192.0.2.1', asn: 64501 };
    messages.push(initiation({ sysName: 'bench' }), peerUp(peer));
    for (const message of tableDump(peer, prefixGroups({ seed: 1, ipv4: 577_703, ipv6: 0 }))) messages.push(message);
  }
  messages.push(routeMonitoring({ address: MARKER_PEER, asn: 64511 }, endOfRib()));
  const stream = Buffer.concat(messages);
  const routes = finalRoutes(stream);
  return {
    source: real ? 'the real table of 2015' : 'a generated table',
    stream,
    routes,
    checksum: checksumOf(routes),
  };
}

// The rest reads the stream without the product's decoders, so that a run is checked against something else.

const BMP_HEADERS = 48;
const BGP_HEADER = 19;

function finalRoutes(stream: Buffer): Map<string, Buffer> {
  const routes = new Map<string, Buffer>();
  for (let at = 0; at < stream.length; at += stream.readUInt32BE(at + 1)) {
    if (stream[at + 5] !== 0) continue;
    const update = stream.subarray(at + BMP_HEADERS + BGP_HEADER, at + stream.readUInt32BE(at + 1));
    const attributesAt = 4 + update.readUInt16BE(0);
    const nlriAt = attributesAt + update.readUInt16BE(attributesAt - 2);
    for (const prefix of prefixesIn(update.subarray(2, attributesAt - 2))) routes.delete(prefix);
    const attributes = update.subarray(attributesAt, nlriAt);
    for (const prefix of prefixesIn(update.subarray(nlriAt))) routes.set(prefix, attributes);
  }
  return routes;
}

function* prefixesIn(nlri: Buffer): Generator<string> {
  for (let at = 0; at < nlri.length;) yield nlri.toString('hex', at, (at += 1 + Math.ceil(nlri.readUInt8(at) / 8)));
}

function nextHopAndPath(block: Buffer): string {
  const path: number[] = [];
  let nextHop = '';
  for (let at = 0; at < block.length;) {
    const lengthBytes = block.readUInt8(at) & 0x10 ? 2 : 1;
    const type = block.readUInt8(at + 1);
    const start = at + 2 + lengthBytes;
    const value = block.subarray(start, (at = start + block.readUIntBE(at + 2, lengthBytes)));
    if (type === 3) nextHop = value.join('.');
    for (let segment = 0; type === 2 && segment < value.length; segment += 2 + 4 * value.readUInt8(segment + 1)) {
      for (let n = 0; n < value.readUInt8(segment + 1); n++) path.push(value.readUInt32BE(segment + 2 + 4 * n));
    }
  }
  return `${nextHop} ${path.join(' ')}`;
}

function checksumOf(routes: Map<string, Buffer>): string {
  let sum = 0;
  for (const [wire, block] of routes) {
    const [length = 0, ...octets] = Buffer.from(wire.padEnd(10, '0'), 'hex');
    const text = `${octets.join('.')}/${length} ${nextHopAndPath(block)}`;
    sum += createHash('md5').update(text).digest().readUInt32BE(0);
  }
  return `${routes.size} ${sum}`;
}
