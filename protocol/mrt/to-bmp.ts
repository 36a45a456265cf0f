import type { Micros } from '../../common/time.js';
import { formatAddress } from '../address.js';
import * as afiSafi from '../bgp/family.js';
import { familyName, familyOf, type Family } from '../bgp/family.js';
import { AS_TRANS } from '../encode/attributes.js';
import { BGP_HEADER_BYTES, BGP_NOTIFICATION, BGP_OPEN, BGP_UPDATE } from '../encode/bgp.js';
import { EMPTY, join, u8 } from '../encode/bytes.js';
import { FormatError, Tally, type FieldReader, type RecordSplitter } from '../file-records.js';
import { MrtPeer, type Encoding, type PeerIdentity } from './peer.js';
import {
  BGP4MP,
  BGP4MP_ET,
  PEER_INDEX_TABLE,
  RIB_ADD_PATH_OFFSET,
  RIB_FAMILIES,
  RIB_GENERIC,
  splitMrt,
  TABLE_DUMP,
  TABLE_DUMP_V2,
  type MrtRecord,
} from './records.js';
import { routeFields, updateForEntry } from './updates.js';

const STATE_CHANGE = 0;
const STATE_CHANGE_AS4 = 5;
const ESTABLISHED = 6;
/** RFC 6396 §4.4, RFC 8050 §3. */
const MESSAGE_SUBTYPES = new Map<number, Encoding>([
  [1, { twoByteAs: true, outbound: false, addPath: false }],
  [4, { twoByteAs: false, outbound: false, addPath: false }],
  [6, { twoByteAs: true, outbound: true, addPath: false }],
  [7, { twoByteAs: false, outbound: true, addPath: false }],
  [8, { twoByteAs: true, outbound: false, addPath: true }],
  [9, { twoByteAs: false, outbound: false, addPath: true }],
  [10, { twoByteAs: true, outbound: true, addPath: true }],
  [11, { twoByteAs: false, outbound: true, addPath: true }],
]);
const BGP_MESSAGE_NAMES = [undefined, 'OPEN', 'UPDATE', 'NOTIFICATION', 'KEEPALIVE', 'ROUTE-REFRESH'];
const UNKNOWN_ID = '0.0.0.0';

function addressBytesOf(afi: number): 4 | 16 {
  if (afi !== afiSafi.AFI_IPV4 && afi !== afiSafi.AFI_IPV6) throw new FormatError(`${afi} is not an address family`);
  return afi === afiSafi.AFI_IPV4 ? 4 : 16;
}

/**
 * Turns MRT files (RFC 6396, RFC 8050) into the BMP messages of one router, which follow its Initiation.
 * A record that cannot be read is skipped and the rest is converted; `endFile` then throws.
 */
export class MrtConverter {
  /** Routes by family name. */
  readonly announced = new Tally();
  readonly withdrawn = new Tally();
  /** What has no place in BMP, by kind. */
  readonly skipped = new Tally();

  readonly #peers = new Map<string, MrtPeer>();
  /** A peer is made at its first entry: an index lists many that have none. */
  #index: { identity: PeerIdentity; peer?: MrtPeer }[] = [];
  readonly #indexedAddresses = new Tally();
  #splitter: RecordSplitter = splitMrt((record) => this.#convert(record));
  #dumpTime: Micros | undefined;
  #damage: { count: number; first: string } | undefined;

  constructor(private readonly emit: (message: Buffer) => void) {}

  /** Throws a FormatError where framing is lost. */
  push(chunk: Buffer): void {
    this.#splitter.push(chunk);
  }

  /** Ends a RIB dump. Another file of the same router may follow. */
  endFile(): void {
    this.#splitter.end();
    this.#endDump();
    if (this.#damage)
      throw new FormatError(`has ${this.#damage.count} damaged record(s), the first ${this.#damage.first}`);
    this.#splitter = splitMrt((record) => this.#convert(record));
  }

  #convert(record: MrtRecord): void {
    try {
      if (record.type === BGP4MP || record.type === BGP4MP_ET) this.#bgp4mp(record);
      else if (record.type === TABLE_DUMP) this.#tableDump(record);
      else if (record.type !== TABLE_DUMP_V2) this.#skipRecord(record);
      else if (record.subtype === PEER_INDEX_TABLE) this.#peerIndex(record.body);
      else this.#rib(record);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.#damage ??= { count: 0, first: `at byte ${this.#splitter.offset}: ${error.message}` };
      this.#damage.count++;
      this.skipped.add('damaged record');
    }
  }

  #skipRecord({ type, subtype }: MrtRecord): void {
    this.skipped.add(`MRT type ${type}/${subtype}`);
  }

  #peer(identity: PeerIdentity, instance = 0): MrtPeer {
    const key = `${identity.address} ${instance}`;
    const peer = this.#peers.get(key) ?? new MrtPeer(identity, instance, this.emit);
    this.#peers.set(key, peer);
    // The next session is reported with the newest facts. A record with two-octet fields may not know the AS.
    if (identity.asn !== AS_TRANS && identity.asn !== 0) peer.identity.asn = identity.asn;
    return peer;
  }

  #endDump(): void {
    const time = this.#dumpTime;
    if (time === undefined) return;
    for (const peer of this.#peers.values()) peer.endDump(time, !this.#damage);
    this.#dumpTime = undefined;
  }

  #announce(peer: MrtPeer, family: Family, route: Buffer, block: Buffer, encoding: Encoding, seconds: number): void {
    peer.ribEntry(updateForEntry(family, route, block), family, encoding, seconds * 1e6);
    this.announced.add(familyName(family));
  }

  /** RFC 6396 §4.2. */
  #tableDump({ subtype, body, time }: MrtRecord): void {
    const addressBytes = addressBytesOf(subtype);
    body.bytes(4); // view and sequence number
    const address = body.bytes(addressBytes);
    const length = body.uint(1);
    if (length > addressBytes * 8) throw new FormatError(`a prefix is ${length} bits long`);
    body.bytes(1); // status
    const since = body.uint(4);
    const peer = this.#peer({ address: formatAddress(body.bytes(addressBytes)), asn: body.uint(2), bgpId: UNKNOWN_ID });
    const route = join(u8(length), address.subarray(0, (length + 7) >> 3));
    const encoding = { addPath: false, twoByteAs: true, outbound: false };
    this.#dumpTime = time;
    this.#announce(peer, familyOf(subtype, afiSafi.SAFI_UNICAST), route, body.bytes(body.uint(2)), encoding, since);
  }

  /** RFC 6396 §4.3.1. */
  #peerIndex(body: FieldReader): void {
    this.#index = [];
    this.#indexedAddresses.clear();
    body.bytes(4); // collector BGP ID
    body.bytes(body.uint(2)); // view name
    for (let count = body.uint(2); count > 0; count--) {
      const type = body.uint(1);
      const bgpId = formatAddress(body.bytes(4));
      const address = formatAddress(body.bytes(type & 1 ? 16 : 4));
      this.#index.push({ identity: { address, bgpId, asn: body.uint(type & 2 ? 4 : 2) } });
    }
  }

  #indexedPeer(position: number): MrtPeer {
    const entry = this.#index[position];
    if (!entry) throw new FormatError(`peer ${position} is not in the peer index table`);
    if (!entry.peer) {
      entry.peer = this.#peer(entry.identity, this.#indexedAddresses.get(entry.identity.address));
      this.#indexedAddresses.add(entry.identity.address);
    }
    return entry.peer;
  }

  /** RFC 6396 §4.3.2 to §4.3.4. */
  #rib(record: MrtRecord): void {
    const { body } = record;
    const addPath = record.subtype > RIB_ADD_PATH_OFFSET;
    const subtype = addPath ? record.subtype - RIB_ADD_PATH_OFFSET : record.subtype;
    const generic = subtype === RIB_GENERIC;
    if (!generic && !RIB_FAMILIES.has(subtype)) return this.#skipRecord(record);
    body.bytes(4); // sequence number
    const family = RIB_FAMILIES.get(subtype) ?? familyOf(body.uint(2), body.uint(1));
    if (!afiSafi.PREFIX_FAMILIES.has(family)) return this.skipped.add(`${familyName(family)} RIB record`);

    // A generic record has its path ID in the NLRI; the others have one in each entry (RFC 8050 §4.1, §4.2).
    const pathId = addPath && generic ? body.bytes(4) : EMPTY;
    const length = body.uint(1);
    if (!generic && length > afiSafi.addressBytes(family) * 8) throw new FormatError(`a prefix is ${length} bits long`);
    const prefix = join(pathId, u8(length), body.bytes((length + 7) >> 3));
    const encoding = { addPath, twoByteAs: false, outbound: false };
    this.#dumpTime = record.time;
    for (let count = body.uint(2); count > 0; count--) {
      const peer = this.#indexedPeer(body.uint(2));
      const since = body.uint(4);
      const route = addPath && !generic ? join(body.bytes(4), prefix) : prefix;
      this.#announce(peer, family, route, body.bytes(body.uint(2)), encoding, since);
    }
    if (body.remaining > 0) throw new FormatError('a RIB record goes on after its last entry');
  }

  /** RFC 6396 §4.4. */
  #bgp4mp(record: MrtRecord): void {
    const { subtype, body, time } = record;
    const encoding = MESSAGE_SUBTYPES.get(subtype);
    if (!encoding && subtype !== STATE_CHANGE && subtype !== STATE_CHANGE_AS4) return this.#skipRecord(record);
    this.#endDump();
    const asBytes = subtype === STATE_CHANGE || encoding?.twoByteAs ? 2 : 4;
    const asn = body.uint(asBytes);
    const localAs = body.uint(asBytes);
    // Quagga writes the state changes of a peer that has no socket yet without its addresses.
    if (!encoding && body.remaining < 16) return this.skipped.add('state change without an address');
    body.bytes(2); // interface index
    const addressBytes = addressBytesOf(body.uint(2));
    const address = formatAddress(body.bytes(addressBytes));
    const localAddress = formatAddress(body.bytes(addressBytes));
    const peer = this.#peer({ address, asn, bgpId: UNKNOWN_ID, localAddress, localAs });
    if (encoding) return this.#message(peer, body.rest(), encoding, time);

    const [from, to] = [body.uint(2), body.uint(2)];
    if (to === ESTABLISHED) peer.up(time);
    else if (from === ESTABLISHED) peer.down(time);
    else this.skipped.add('state change short of Established');
  }

  #message(peer: MrtPeer, message: Buffer, encoding: Encoding, time: Micros): void {
    if (message.length < BGP_HEADER_BYTES || message.length > 0xffff) {
      throw new FormatError(`a BGP message has ${message.length} bytes`);
    }
    const type = message.readUInt8(BGP_HEADER_BYTES - 1);
    if (type !== BGP_UPDATE) {
      if (type === BGP_NOTIFICATION) peer.notified(message, encoding.outbound);
      if (type === BGP_OPEN && !encoding.outbound && message.length >= 28) {
        peer.identity.bgpId = formatAddress(message.subarray(24, 28));
      }
      return this.skipped.add(BGP_MESSAGE_NAMES[type] ?? `BGP type ${type}`);
    }
    const fields = routeFields(message, encoding.addPath);
    peer.update(
      message,
      fields.map(({ family }) => family),
      encoding,
      time,
    );
    for (const { family, withdrawn, routes } of fields) {
      (withdrawn ? this.withdrawn : this.announced).add(familyName(family), routes);
    }
  }
}
