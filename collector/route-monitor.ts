import type { CanonicalBlock } from '../protocol/bgp/canonical-block.js';
import type { Family } from '../protocol/bgp/family.js';
import * as bgp from '../protocol/bgp/message.js';
import type { NlriField } from '../protocol/bgp/nlri.js';
import { UpdateDecoder } from '../protocol/bgp/update.js';
import { isTrailer, readMonitoringTlvs, splitByStatus, statusByPosition } from '../protocol/bmp/monitoring-tlvs.js';
import { hasNarrowAsFlag, PEER_HEADER_BYTES, ribOf, routerTimeOf } from '../protocol/bmp/peer-header.js';
import type { ViewEncoding } from '../protocol/bmp/peer-session.js';
import { u8 } from '../protocol/bytes.js';
import { DecodeError } from '../protocol/decode-error.js';
import { isStored } from '../protocol/families/formats.js';
import type { RouteTarget } from '../transport/batch/writer.js';
import type { KnownPeer } from './peer-table.js';
import type { RecordStream } from './record-stream.js';
import type { Tally } from './tally.js';

/** Decoding is synchronous and its results are copied at once, so all connections share the buffers. */
const update = new UpdateDecoder();

/** Each distinct path status repeats the attributes. Past this, the routes go without, or one message could fill memory. */
const MAX_REPEATED_ATTRIBUTE_BYTES = 1 << 20;

/** Turns one connection's Route Monitoring messages into records. */
export class RouteMonitor {
  /** After a DecodeError: the only family that can have lost routes, if that is certain. */
  familyInDoubt: Family | null = null;

  constructor(
    private readonly records: RecordStream,
    private readonly tally: Tally,
  ) {}

  /** `header` is the offset of the per-peer header. An UPDATE that throws a DecodeError has written nothing. */
  translate(bytes: Buffer, header: number, end: number, version: number, peer: KnownPeer): void {
    const rib = ribOf(bytes, header);
    const target = { time: 0, routerTime: routerTimeOf(bytes, header), peer: peer.info, rib, family: 0 };
    const view = peer.session.view(rib);
    const narrowAs = hasNarrowAsFlag(bytes, header);
    let at = header + PEER_HEADER_BYTES;
    this.familyInDoubt = null;

    if (version === 4 && !bgp.hasMarker(bytes, at, end)) {
      const tlvs = readMonitoringTlvs(bytes, at, end);
      if (tlvs.capabilities !== null) view.declare(tlvs.capabilities);
      if (tlvs.ignored > 0) this.tally.skipped.add('unknown-tlv', tlvs.ignored);
      if (this.#decode(bytes, tlvs.updateStart, tlvs.updateEnd, view, narrowAs)) {
        this.#write(target, tlvs.statuses === null ? null : statusByPosition(tlvs));
      }
      return;
    }

    do {
      const messageEnd = bgp.bgpMessageEnd(bytes, at, end);
      if (messageEnd < 0) throw badHeader(bytes, at, end);
      if (this.#decode(bytes, at, messageEnd, view, narrowAs)) this.#write(target, null);
      at = messageEnd;
    } while (bgp.hasMarker(bytes, at, end));
    if (at === end) return;
    if (!isTrailer(bytes, at, end)) {
      throw new DecodeError('trailing-bytes', `${end - at} bytes after the UPDATE are neither TLVs nor another UPDATE`);
    }
    this.tally.skipped.add('unknown-tlv');
  }

  /** Returns false for a BGP message of a kind that has no routes. */
  #decode(bytes: Buffer, start: number, end: number, view: ViewEncoding, narrowAs: boolean): boolean {
    const type = u8(bytes, start + bgp.BGP_TYPE_OFFSET);
    if (type !== bgp.BGP_UPDATE) {
      if (type < bgp.BGP_OPEN || type > bgp.BGP_ROUTE_REFRESH) {
        throw new DecodeError('not-an-update', `the BGP message has the unknown type ${type}`);
      }
      this.tally.skipped.add('not-an-update');
      return false;
    }
    try {
      update.decode(bytes, start, end, view, narrowAs);
      return true;
    } catch (error) {
      this.familyInDoubt = update.soleFamily;
      throw error;
    }
  }

  #write(target: RouteTarget, statuses: Map<number, Buffer> | null): void {
    const { endOfRib } = update;
    if (endOfRib !== null) {
      const { peer, routerTime, rib } = target;
      if (isStored(endOfRib)) this.records.event({ kind: 'end-of-rib', peer, routerTime, rib, family: endOfRib });
      else this.tally.skipped.add('other-family-end-of-rib');
      return;
    }
    let empty = true;
    for (const field of update.fields) {
      if (field.end === field.start) continue;
      empty = false;
      target.family = field.family;
      if (field.count === 0) {
        if (!isStored(field.family)) this.tally.otherFamilies.add(field.family);
      } else if (field.withdrawal) {
        this.tally.withdrawn.add(field.family, field.count);
        this.records.withdraw(target, field.list, field.length);
      } else {
        this.tally.announced.add(field.family, field.count);
        this.#announce(target, field, field === update.reach ? update.reachBlock : update.announcedBlock, statuses);
      }
    }
    if (empty) this.tally.skipped.add('empty-update');
  }

  #announce(target: RouteTarget, field: NlriField, block: CanonicalBlock, statuses: Map<number, Buffer> | null): void {
    if (field.nlris !== null) return this.#announceEach(target, field, block, statuses);
    if (statuses !== null) {
      const runs = splitByStatus(field, field === update.announced ? update.reach.count : 0, statuses);
      if ((isForAll(statuses) || positionsAreCertain()) && runs.length * block.length <= MAX_REPEATED_ATTRIBUTE_BYTES) {
        for (const { routes, status } of runs) this.records.announce(target, block, routes, routes.length, status);
        return;
      }
      this.tally.skipped.add('path-status');
    }
    this.records.announce(target, block, field.list, field.length);
  }

  /** A route that is no IP prefix gets a record of its own, since its NLRI is part of its attribute set. */
  #announceEach(
    target: RouteTarget,
    field: NlriField,
    block: CanonicalBlock,
    statuses: Map<number, Buffer> | null,
  ): void {
    const usable = statuses === null || isForAll(statuses) || positionsAreCertain();
    if (!usable) this.tally.skipped.add('path-status');
    const routeBytes = field.length / field.count;
    for (const [index, nlri] of (field.nlris ?? []).entries()) {
      const status = usable ? (statuses?.get(index + 1) ?? statuses?.get(0)) : undefined;
      this.records.announce(target, block, field.list.subarray(index * routeBytes), routeBytes, status, nlri);
    }
  }
}

const isForAll = (statuses: Map<number, Buffer>): boolean => statuses.size === 1 && statuses.has(0);

/** The draft does not say whether an index counts withdrawn routes, and those of unknown families are not delimited. */
function positionsAreCertain(): boolean {
  return update.fields.every((field) => field.end === field.start || (!field.withdrawal && field.count > 0));
}

function badHeader(bytes: Buffer, at: number, end: number): DecodeError {
  if (end - at < bgp.BGP_HEADER_BYTES) return new DecodeError('truncated', 'the message ends before a BGP header does');
  if (!bgp.hasMarker(bytes, at, end)) return new DecodeError('bad-marker', 'the BGP marker is not all ones');
  return new DecodeError(
    'bad-length',
    `the BGP message claims ${bytes.readUInt16BE(at + 16)} bytes, and ${end - at} are there`,
  );
}
