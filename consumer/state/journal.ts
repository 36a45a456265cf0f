import { formatMicros, type Micros } from '../../common/time.js';
import type { Client } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { familyName } from '../../protocol/bgp/family.js';
import type { EventOf } from '../../transport/batch/events.js';
import type { Peer, Table } from './entities.js';

const formatOptional = (time: Micros | null): string | null => (time === null ? null : formatMicros(time));
const asBytea = (hex: string | null): string | null => (hex === null ? null : `\\x${hex}`);

export interface PeerEvent {
  time: Micros;
  routerTime: Micros | null;
  state: 'up' | 'down';
  stateChanged: boolean;
  reasonCode?: number | null;
  errorCode?: number | null;
  errorSubcode?: number | null;
  reason?: string;
  details?: object;
}

/** What a transaction appends besides routes. Each kind of entry is written by the query file of its name. */
export class Journal {
  readonly #entries = new Map<string, object[]>();

  tableState(table: Table): void {
    this.#add('table-states', { table_id: table.id, since: formatMicros(table.stateAt), state: table.state });
  }

  peerEvent(peer: Peer, event: PeerEvent): void {
    this.#add('peer-events', {
      time: formatMicros(event.time),
      router_time: formatOptional(event.routerTime),
      peer_id: peer.id,
      state: event.state,
      state_changed: event.stateChanged,
      peer_as: peer.asn,
      reason_code: event.reasonCode,
      error_code: event.errorCode,
      error_subcode: event.errorSubcode,
      reason: event.reason,
      details: event.details,
    });
  }

  statistics(peer: Peer, time: Micros, { routerTime, counters }: EventOf<'statistics'>): void {
    const shared = { time: formatMicros(time), router_time: formatOptional(routerTime), peer_id: peer.id };
    for (const { type, name, family, value, raw } of counters) {
      const spelled = family === null ? null : familyName(family);
      this.#add('statistics', { ...shared, type, name, family: spelled, value, raw: asBytea(raw) });
    }
  }

  undecodable(routerId: number, peer: Peer | undefined, time: Micros, event: EventOf<'undecodable'>): void {
    this.#add('undecodable', {
      router_id: routerId,
      peer_id: peer?.id,
      time: formatMicros(time),
      reason: event.reason,
      detail: event.detail,
      sample: asBytea(event.sample),
    });
  }

  async write(client: Client): Promise<void> {
    for (const [kind, entries] of this.#entries) {
      await client.query(sqlFile(`consumer/append-${kind}`), [JSON.stringify(entries)]);
    }
  }

  #add(kind: string, entry: object): void {
    const entries = this.#entries.get(kind);
    if (entries === undefined) this.#entries.set(kind, [entry]);
    else entries.push(entry);
  }
}
