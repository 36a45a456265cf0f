import { createHash } from 'node:crypto';
import { onlyRow, type Database } from '../database/database.js';

// Reads IPv4 unicast UPDATEs without the product's decoders, so that a run is checked against something else.

export const PEER_ADDRESS = { start: 16, end: 32 };
export const UPDATE_BODY = 48 + 19;

const CHECKSUM = `
  select count(*) || ' ' || coalesce(sum(('x' || left(md5(
    text(prefix) || ' ' || host(next_hop) || ' ' || translate(as_path, '{}', '')), 8))::bit(32)::bigint), 0) as checksum
  from ribtrail.routes where router = $1`;

export function* messagesIn(stream: Buffer): Generator<Buffer> {
  for (let at = 0; at < stream.length;) yield stream.subarray(at, (at += stream.readUInt32BE(at + 1)));
}

export const isRouteMonitoring = (message: Buffer): boolean => message[5] === 0;

/** Prefixes are in their wire form, as hex. */
export function readUpdate(message: Buffer): { withdrawn: string[]; block: Buffer; announced: string[] } {
  const body = message.subarray(UPDATE_BODY);
  const blockAt = 4 + body.readUInt16BE(0);
  const nlriAt = blockAt + body.readUInt16BE(blockAt - 2);
  return {
    withdrawn: prefixesIn(body.subarray(2, blockAt - 2)),
    block: body.subarray(blockAt, nlriAt),
    announced: prefixesIn(body.subarray(nlriAt)),
  };
}

function prefixesIn(nlri: Buffer): string[] {
  const prefixes: string[] = [];
  for (let at = 0; at < nlri.length;)
    prefixes.push(nlri.toString('hex', at, (at += 1 + Math.ceil(nlri.readUInt8(at) / 8))));
  return prefixes;
}

export function prefixText(wire: string): string {
  const [length = 0, ...octets] = Buffer.from(wire.padEnd(10, '0'), 'hex');
  return `${octets.join('.')}/${length}`;
}

/** The values are views of the block. */
export function attributesIn(block: Buffer): Map<number, Buffer> {
  const attributes = new Map<number, Buffer>();
  for (let at = 0; at < block.length;) {
    const lengthBytes = block.readUInt8(at) & 0x10 ? 2 : 1;
    const start = at + 2 + lengthBytes;
    attributes.set(
      block.readUInt8(at + 1),
      block.subarray(start, (at = start + block.readUIntBE(at + 2, lengthBytes))),
    );
  }
  return attributes;
}

export function asPathIn(block: Buffer): number[] {
  const value = attributesIn(block).get(2) ?? Buffer.alloc(0);
  const path: number[] = [];
  for (let segment = 0; segment < value.length; segment += 2 + 4 * value.readUInt8(segment + 1)) {
    for (let n = 0; n < value.readUInt8(segment + 1); n++) path.push(value.readUInt32BE(segment + 2 + 4 * n));
  }
  return path;
}

/** What one router's messages amount to. */
export class Expected {
  /** Attribute blocks by peer and prefix. */
  readonly tables = new Map<string, Map<string, Buffer>>();
  #checksum: string | undefined;

  /** Returns how many routes the message changed. */
  apply(message: Buffer): number {
    if (!isRouteMonitoring(message)) return 0;
    this.#checksum = undefined;
    const peer = message.toString('hex', PEER_ADDRESS.start, PEER_ADDRESS.end);
    const routes = this.tables.get(peer) ?? new Map<string, Buffer>();
    this.tables.set(peer, routes);
    const { withdrawn, block, announced } = readUpdate(message);
    let changes = 0;
    for (const prefix of withdrawn) if (!announced.includes(prefix) && routes.delete(prefix)) changes++;
    for (const prefix of announced) {
      if (!routes.get(prefix)?.equals(block)) changes++;
      routes.set(prefix, block);
    }
    return changes;
  }

  get size(): number {
    return [...this.tables.values()].reduce((sum, routes) => sum + routes.size, 0);
  }

  /** Throws unless the router's prefixes, next hops and AS paths in the database are these. */
  async check(database: Database, router: string): Promise<void> {
    const { checksum } = onlyRow(await database.query<{ checksum: string }>(CHECKSUM, [router]));
    this.#checksum ??= this.#sum();
    if (checksum !== this.#checksum) throw new Error(`${router} is wrong: ${checksum} instead of ${this.#checksum}`);
  }

  #sum(): string {
    let sum = 0;
    for (const routes of this.tables.values()) {
      for (const [wire, block] of routes) {
        const text = `${prefixText(wire)} ${attributesIn(block).get(3)?.join('.') ?? ''} ${asPathIn(block).join(' ')}`;
        sum += createHash('md5').update(text).digest().readUInt32BE(0);
      }
    }
    return `${this.size} ${sum}`;
  }
}
