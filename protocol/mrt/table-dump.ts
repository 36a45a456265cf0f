import type { Micros } from '../../common/time.js';
import { parseAddress } from '../address.js';
import type { Family } from '../bgp/family.js';
import { afiSafi } from '../encode/bgp.js';
import { EMPTY, join, u16, u32, u8 } from '../encode/bytes.js';
import {
  mrtRecord,
  PEER_INDEX_TABLE,
  RIB_ADD_PATH_OFFSET,
  RIB_FAMILIES,
  RIB_GENERIC,
  TABLE_DUMP_V2,
} from './records.js';
import { nlriOf, pathIdOf, type StoredRoute } from './stored-route.js';

export interface DumpedPeer {
  readonly address: string;
  readonly asn: number | null;
  readonly bgpId: string | null;
}

export interface RibEntry extends StoredRoute {
  /** The peer's position in the index. */
  readonly peer: number;
  readonly family: Family;
  readonly since: Micros;
  /** A canonical attribute block, which is the form that RFC 6396 §4.3.4 asks for. */
  readonly wire: Buffer;
}

const SUBTYPES = new Map([...RIB_FAMILIES].map(([subtype, family]) => [family, subtype]));
const MAX_ENTRIES = 0xffff;
const PEER_IPV6 = 1;
const PEER_AS4 = 2;

/** Writes TABLE_DUMP_V2 (RFC 6396 §4.3, RFC 8050 §4). Neighbouring entries for one prefix share a record. */
export class TableDumpWriter {
  readonly #records: Buffer[] = [];
  #sequence = 0;
  #open: { subtype: number; subject: Buffer; entries: Buffer[] } | undefined;

  constructor(private readonly time: Micros) {}

  /** Begins a view. The entries that follow refer to these peers. */
  beginView(name: string, peers: readonly DumpedPeer[]): void {
    this.#closeRecord();
    this.#sequence = 0;
    const text = Buffer.from(name);
    const entries = peers.map(({ address, asn, bgpId }) => {
      const octets = parseAddress(address);
      const type = PEER_AS4 | (octets.length === 16 ? PEER_IPV6 : 0);
      return join(u8(type), parseAddress(bgpId ?? '0.0.0.0'), octets, u32(asn ?? 0));
    });
    const noCollectorId = u32(0);
    const body = [noCollectorId, u16(text.length), text, u16(peers.length), Buffer.concat(entries)];
    this.#records.push(mrtRecord(this.time, TABLE_DUMP_V2, PEER_INDEX_TABLE, body));
  }

  add(entry: RibEntry): void {
    const { family, wire } = entry;
    const pathId = pathIdOf(entry);
    const own = SUBTYPES.get(family);
    const subtype = (own ?? RIB_GENERIC) + (pathId.length > 0 ? RIB_ADD_PATH_OFFSET : 0);
    // A generic record has its path ID in the NLRI; the others have one in each entry (RFC 8050 §4.1, §4.2).
    const subject = own === undefined ? join(afiSafi(family), pathId, nlriOf(family, entry)) : nlriOf(family, entry);
    let open = this.#open;
    if (open?.subtype !== subtype || !open.subject.equals(subject) || open.entries.length === MAX_ENTRIES) {
      this.#closeRecord();
      open = this.#open = { subtype, subject, entries: [] };
    }
    const since = u32(Math.floor(entry.since / 1e6));
    open.entries.push(join(u16(entry.peer), since, own === undefined ? EMPTY : pathId, u16(wire.length), wire));
  }

  /** The records that are complete. */
  take(): Buffer {
    return Buffer.concat(this.#records.splice(0));
  }

  finish(): Buffer {
    this.#closeRecord();
    return this.take();
  }

  #closeRecord(): void {
    if (this.#open === undefined) return;
    const { subtype, subject, entries } = this.#open;
    const body = [u32(this.#sequence++), subject, u16(entries.length), ...entries];
    this.#records.push(mrtRecord(this.time, TABLE_DUMP_V2, subtype, body));
    this.#open = undefined;
  }
}
