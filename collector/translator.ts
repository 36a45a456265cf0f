import { randomUUID } from 'node:crypto';
import type { Micros } from '../common/time.js';
import type { Open } from '../protocol/bgp/open.js';
import { BmpFramer, COMMON_HEADER_BYTES, FramingError } from '../protocol/bmp/framing.js';
import * as types from '../protocol/bmp/message-types.js';
import * as peerHeader from '../protocol/bmp/peer-header.js';
import { decodePeerDown, decodePeerUp, decodeRouteMirroring } from '../protocol/bmp/peer-messages.js';
import { decodeInitiation, decodeTermination } from '../protocol/bmp/router-messages.js';
import { decodeStatistics } from '../protocol/bmp/statistics.js';
import { u8 } from '../protocol/bytes.js';
import { DecodeError } from '../protocol/decode-error.js';
import type { ConnectionInfo, EventOf } from '../transport/batch/events.js';
import type { RecordClock } from './clock.js';
import { COLLECTOR_PROCESS, type CollectorSettings, type RouterIdentity } from './options.js';
import { PeerTable, type KnownPeer } from './peer-table.js';
import { RecordStream } from './record-stream.js';
import { RouteMonitor } from './route-monitor.js';
import { Counts, type Tally } from './tally.js';

export interface Source {
  readonly address: string;
  readonly port: number;
}

export interface TranslatorDependencies {
  readonly clock: RecordClock;
  readonly tally: Tally;
  /** Called at the first valid message. Returns where that connection's batches go. */
  readonly open: (connection: ConnectionInfo) => (batch: Buffer) => void;
  /** Something at this offset of the stream was skipped, and the stream goes on. */
  readonly warn: (code: string, message: string, offset: number) => void;
}

/** Why a connection ends: a stable code, and words. */
export interface Ending {
  readonly code: string;
  readonly reason: string;
}

const SAMPLES_PER_REASON = 10;
const MAX_SAMPLE_BYTES = 66_000;

type Settings = Pick<CollectorSettings, 'name' | 'identity' | 'maxPeers' | 'maxMessageBytes'>;
type Doubt = Pick<EventOf<'undecodable'>, 'peer' | 'rib' | 'family'>;

interface Output {
  readonly records: RecordStream;
  readonly monitor: RouteMonitor;
}

/** Turns one connection's bytes into batches. It does no I/O and keeps no timers. */
export class Translator {
  readonly #framer: BmpFramer;
  readonly #peers: PeerTable;
  readonly #tally: Tally;
  readonly #openedAt: Micros;
  readonly #faults = new Counts<string>();
  #output: Output | undefined;
  #ending: Ending | undefined;
  #mirror: ((message: Buffer) => void) | undefined;

  constructor(
    private readonly source: Source,
    private readonly settings: Settings,
    private readonly dependencies: TranslatorDependencies,
  ) {
    this.#framer = new BmpFramer(settings.maxMessageBytes);
    this.#peers = new PeerTable(settings.maxPeers);
    this.#tally = dependencies.tally;
    this.#openedAt = dependencies.clock.next();
  }

  /** Whether records are waiting for `flush`. */
  get hasRecords(): boolean {
    return this.#output?.records.hasRecords ?? false;
  }

  /** Takes the next bytes. Once it returns an ending, the connection must be closed. */
  push(chunk: Buffer): Ending | undefined {
    this.#tally.bytes += chunk.length;
    try {
      this.#framer.push(chunk, this.#onMessage);
    } catch (error) {
      if (!(error instanceof FramingError)) throw error;
      this.#ending ??=
        this.#output === undefined && error.code !== 'message-too-long'
          ? { code: 'not-bmp', reason: `not BMP: ${error.message}` }
          : { code: error.code, reason: `lost framing at offset ${error.offset}: ${error.message}` };
    }
    return this.#ending;
  }

  /** Hands over every message from the one in hand on. */
  mirrorTo(mirror: (message: Buffer) => void): void {
    this.#mirror = mirror;
  }

  /** Carries on a connection after its batch `sequence`. The Peer Ups in force say how its UPDATEs are encoded. */
  resume(connection: ConnectionInfo, sequence: number, peerUps: readonly Buffer[]): void {
    for (const message of peerUps) {
      const body = message.subarray(COMMON_HEADER_BYTES + peerHeader.PEER_HEADER_BYTES);
      const { value } = decodePeerUp(body, peerHeader.hasIpv6Flag(message, COMMON_HEADER_BYTES));
      this.#peers.find(message, COMMON_HEADER_BYTES)?.session.addPeerUp(value.sentOpen, value.receivedOpen);
    }
    this.#begin(connection, sequence);
  }

  /** Records that messages never came, which puts all of the router's tables in doubt. */
  noteLoss(detail: string): void {
    const doubt = { peer: null, rib: null, family: null };
    this.#output?.records.event({ kind: 'undecodable', ...doubt, reason: 'messages-missing', detail, sample: null });
  }

  flush(): void {
    this.#output?.records.flush();
  }

  heartbeat(listenedMs: number): void {
    this.#output?.records.event({ kind: 'heartbeat', listenedMs });
    this.flush();
  }

  /** Writes the last record, if there was a first. */
  close(reason: string): void {
    const unfinished = this.#ending === undefined ? this.#framer.pendingBytes : 0;
    if (unfinished > 0) this.#tally.skipped.add('unfinished-message');
    const where = unfinished > 0 ? `, ${unfinished} bytes into the message at offset ${this.#framer.offset}` : '';
    this.#output?.records.event({ kind: 'close', reason: reason + where });
    this.flush();
  }

  readonly #onMessage = (bytes: Buffer, start: number, end: number): void => {
    if (this.#ending !== undefined) return;
    const type = u8(bytes, start + types.MESSAGE_TYPE_OFFSET);
    const body = start + COMMON_HEADER_BYTES;
    this.#tally.messages.add(types.MESSAGE_TYPE_NAMES[type] ?? 'unknown');
    if (type > types.ROUTE_MIRRORING) {
      // RFC 7854 §4.1 has them ignored.
      this.#tally.skipped.add('unknown-message-type');
    } else if (type === types.INITIATION) {
      this.#onInitiation(bytes.subarray(body, end));
    } else if (type === types.TERMINATION) {
      const reason = `the router sent a Termination: ${decodeTermination(bytes.subarray(body, end))}`;
      this.#ending = { code: 'termination', reason };
    } else if (end - body >= peerHeader.PEER_HEADER_BYTES) {
      if (this.#output === undefined && u8(bytes, body) > peerHeader.LOC_RIB_PEER) this.#malformed(type);
      else this.#onPeerMessage(this.#output ?? this.#open(null), type, bytes, start, end);
    } else if (this.#output !== undefined && (type === types.ROUTE_MONITORING || type === types.PEER_DOWN)) {
      const error = new DecodeError('truncated', 'the message ends inside its per-peer header');
      this.#undecodable(error, { peer: null, rib: null, family: null }, bytes.subarray(start, end));
    } else {
      this.#malformed(type);
    }
    this.#mirror?.(bytes.subarray(start, end));
  };

  #onInitiation(body: Buffer): void {
    const initiation = decodeInitiation(body);
    if (initiation !== null) {
      const { records } = this.#output ?? this.#open(initiation.value.name);
      records.event({ kind: 'initiation', ...initiation.value });
    }
    if (initiation?.whole !== true) this.#malformed(types.INITIATION);
  }

  #onPeerMessage({ records, monitor }: Output, type: number, bytes: Buffer, start: number, end: number): void {
    const header = start + COMMON_HEADER_BYTES;
    if (type === types.PEER_DOWN) {
      this.#peers.forget(bytes, header);
      records.event({
        kind: 'peer-down',
        peer: peerHeader.readPeer(bytes, header),
        routerTime: peerHeader.routerTimeOf(bytes, header),
        ...decodePeerDown(bytes.subarray(header + peerHeader.PEER_HEADER_BYTES, end)),
      });
      return;
    }
    const peer = this.#peers.find(bytes, header);
    if (peer === undefined) {
      const reason = `the router reports more than ${this.settings.maxPeers} peers; raise the limit or monitor fewer`;
      this.#ending = { code: 'too-many-peers', reason };
    } else if (type !== types.ROUTE_MONITORING) {
      if (!this.#onPeerReport(records, type, peer, bytes.subarray(start, end))) this.#malformed(type);
    } else {
      try {
        monitor.translate(bytes, header, end, u8(bytes, start), peer);
      } catch (error) {
        if (!(error instanceof DecodeError)) throw error;
        const doubt = { peer: peer.info, rib: peerHeader.ribOf(bytes, header), family: monitor.familyInDoubt };
        this.#undecodable(error, doubt, bytes.subarray(start, end));
      }
    }
  }

  /** Peer Up, statistics and mirroring. Returns whether all of the message could be read. */
  #onPeerReport(records: RecordStream, type: number, { info, session }: KnownPeer, message: Buffer): boolean {
    const about = { peer: info, routerTime: peerHeader.routerTimeOf(message, COMMON_HEADER_BYTES) };
    const body = message.subarray(COMMON_HEADER_BYTES + peerHeader.PEER_HEADER_BYTES);
    if (type === types.PEER_UP) {
      const { value, whole } = decodePeerUp(body, peerHeader.hasIpv6Flag(message, COMMON_HEADER_BYTES));
      session.addPeerUp(value.sentOpen, value.receivedOpen);
      records.event({
        kind: 'peer-up',
        ...about,
        ...value,
        sentOpen: describeOpen(session.sentOpen),
        receivedOpen: describeOpen(session.receivedOpen),
        filtered: peerHeader.isFilteredLocRib(message, COMMON_HEADER_BYTES),
      });
      return whole;
    }
    if (type === types.STATISTICS_REPORT) {
      const { value: counters, whole } = decodeStatistics(body, u8(message, 0));
      if (whole || counters.length > 0) records.event({ kind: 'statistics', ...about, counters });
      return whole;
    }
    const { value: items, whole } = decodeRouteMirroring(body);
    for (const item of items) this.#tally.mirrored.add(item);
    return whole;
  }

  #open(routerName: string | null): Output {
    const { address, port } = this.source;
    const connection = {
      id: randomUUID(),
      routerKey: routerKeyOf(address, routerName, this.settings.identity),
      routerAddress: address,
      routerPort: port,
      routerName,
      collector: this.settings.name,
      collectorProcess: COLLECTOR_PROCESS,
      openedAt: this.#openedAt,
    };
    return this.#begin(connection, 0);
  }

  #begin(connection: ConnectionInfo, sequence: number): Output {
    const send = this.dependencies.open(connection);
    const records = new RecordStream(
      connection,
      this.dependencies.clock,
      (batch) => {
        this.#tally.batches++;
        send(batch);
      },
      sequence,
    );
    this.#output = { records, monitor: new RouteMonitor(records, this.#tally) };
    return this.#output;
  }

  /** For damage that loses no route. Before the first valid message, it shows that this is no router. */
  #malformed(type: number): void {
    const fault = `a malformed ${types.MESSAGE_TYPE_NAMES[type] ?? 'unknown'} message`;
    if (this.#output === undefined) {
      this.#ending = { code: 'not-bmp', reason: `not BMP: it starts with ${fault}` };
      return;
    }
    this.#tally.skipped.add('malformed-message');
    this.dependencies.warn('malformed-message', `skipped the unreadable part of ${fault}`, this.#framer.offset);
  }

  #undecodable({ code, message }: DecodeError, doubt: Doubt, bytes: Buffer): void {
    const { offset } = this.#framer;
    this.#tally.undecodable.add(code);
    this.#faults.add(code);
    const sample =
      (this.#faults.get(code) ?? 0) > SAMPLES_PER_REASON ? null : bytes.toString('hex', 0, MAX_SAMPLE_BYTES);
    const detail = `${message} (offset ${offset})`;
    this.#output?.records.event({ kind: 'undecodable', ...doubt, reason: code, detail, sample });
    const whose = doubt.peer === null ? "the router's tables are" : `the table of peer ${doubt.peer.address} is`;
    this.dependencies.warn(code, `skipped a message, so ${whose} incomplete: ${message}`, offset);
  }
}

/** A router that gives no name is known by its address, whatever the setting. */
function routerKeyOf(address: string, name: string | null, identity: RouterIdentity): string {
  if (name === null) return address;
  return identity === 'name' ? `/${name}` : `${address}/${name}`;
}

function describeOpen(open: Open | null): EventOf<'peer-up'>['sentOpen'] {
  if (open === null) return null;
  const { as, bgpId, holdTime, capabilities } = open;
  return { as, bgpId, holdTime, capabilities: capabilities.words, role: capabilities.role };
}
