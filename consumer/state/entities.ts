import type { Micros } from '../../common/time.js';
import type { Rib } from '../../protocol/bmp/rib.js';
import type { EventOf } from '../../transport/batch/events.js';

// Each field is the column of the same name in sql/migrations/010_inventory.sql, which explains them.
// Arrays and objects are replaced and never changed in place: that is how a change is noticed and saved.

export interface Router {
  readonly id: number;
  readonly key: string;
  address: string | null;
  name: string | null;
  description: string | null;
  information: readonly string[];
  firstAt: Micros | null;
  lastAt: Micros;
  revision: string | null;
}

export interface Connection {
  readonly id: string;
  readonly routerId: number;
  readonly address: string;
  readonly port: number;
  readonly collector: string;
  readonly collectorProcess: string;
  readonly openedAt: Micros;
  readonly precedence: number;
  closedAt: Micros | null;
  closeReason: string | null;
  sequence: number;
  lastAt: Micros;
  appliedAt: Micros;
  lastMessageAt: Micros;
  log: string | null;
  partition: number | null;
  lastHeartbeatAt: Micros;
  listenedMs: number;
  busyMs: number;
  sawDumpTraffic: boolean;
  dumpEnded: boolean;
  gapped: boolean;
  overruled: boolean;
  doubts: readonly string[];
  redumpWanted: boolean;
}

export interface Peer {
  readonly id: number;
  readonly routerId: number;
  readonly type: number;
  /** In PostgreSQL's spelling: `\x`, then hex. */
  readonly distinguisher: string;
  readonly address: string;
  asn: number | null;
  bgpId: string | null;
  connectionId: string;
  state: 'up' | 'down' | 'unknown';
  stateAt: Micros;
  localAddress: string | null;
  localPort: number | null;
  remotePort: number | null;
  localAs: number | null;
  sentOpen: EventOf<'peer-up'>['sentOpen'];
  receivedOpen: EventOf<'peer-up'>['receivedOpen'];
  tableName: string | null;
  filtered: boolean;
  information: readonly string[];
  downAt: Micros | null;
  downCode: number | null;
  downErrorCode: number | null;
  downErrorSubcode: number | null;
  downReason: string | null;
}

export type TableState = 'loading' | 'live' | 'stale' | 'incomplete';

export const ChangeKind = { announce: 1, update: 2, withdraw: 3, peerDown: 4, missing: 5, expired: 6 } as const;
export type ChangeKind = (typeof ChangeKind)[keyof typeof ChangeKind];

export interface Table {
  readonly id: number;
  readonly routerId: number;
  readonly peerId: number;
  peerAs: number | null;
  readonly rib: Rib;
  readonly family: string;
  connectionId: string;
  readonly createdAt: Micros;
  state: TableState;
  stateAt: Micros;
  incomplete: boolean;
  dump: 'first' | 'reconcile' | null;
  dumpClean: boolean;
  dumpBeganAt: Micros;
  dumpBeganMs: number;
  recentRoutes: number;
  firstLoadEndedAt: Micros | null;
  routes: number;
  repeats: number;
  endedAt: Micros | null;
  endKind: ChangeKind | null;
}
