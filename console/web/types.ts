// The API's answers, as far as the pages read them.

export type TableState = 'loading' | 'live' | 'stale' | 'incomplete';

export interface Doubt {
  count: number;
  by_state: Partial<Record<TableState, number>>;
  examples: { router: string; state: TableState }[];
}

export type Listing<Name extends string, Row> = Record<Name, Row[]> & { next: string | null };

/** A listing that was read from tables of routes. */
export type Findings<Name extends string, Row> = Listing<Name, Row> & {
  tables_not_live: Doubt;
  searched?: number;
  notice?: string;
};

export interface OfRouter {
  router: string;
  router_id: number;
}

export interface OfPeer extends OfRouter {
  peer_id: number;
  peer_address: string;
  peer_distinguisher: string;
  peer_as: number | null;
  rib?: string;
  peer_type?: string;
}

export interface Attributes {
  as_path: string | null;
  next_hop: string | null;
  local_pref: number | null;
  med: number | null;
  communities: string[] | null;
  large_communities: string[] | null;
  extended_communities: string[] | null;
  labels: number[] | null;
}

export interface Route extends OfPeer, Attributes {
  rib: string;
  family: string;
  rd: string | null;
  prefix: string;
  path_id: number | null;
  origin_as: number | null;
  since: string;
  table_state: TableState;
  rpki: string | null;
  aspa: string | null;
  malformed: string | null;
  table_id: number;
  path_key: string;
}

export type Modified = Route & { [Name in keyof Attributes as `previous_${Name}`]: Attributes[Name] };

/** A row of the history has a time; a difference between two moments has none. */
export type Change = Modified & { change: string; time?: string; cause?: string | null };

export interface Router extends OfRouter {
  router_address: string;
  sys_descr: string | null;
  information: string[];
  state: string;
  state_since: string;
  down_reason: string | null;
  collector: string;
  first_seen: string;
  last_message: string;
  peers: number;
  peers_up: number;
  routes: number;
  tables: number;
  tables_loading: number;
  tables_stale: number;
  tables_incomplete: number;
}

export interface Peer extends OfPeer {
  peer_type: string;
  peer_bgp_id: string | null;
  state: string;
  state_since: string;
  stale: boolean;
  local_address: string | null;
  local_as: number | null;
  local_hold_time: number | null;
  peer_hold_time: number | null;
  sent_capabilities: string[] | null;
  received_capabilities: string[] | null;
  peer_role: string | null;
  table_name: string | null;
  information: string[];
  last_down: string | null;
  last_down_reason: string | null;
  received: number | null;
  accepted: number | null;
  sent: number | null;
  table_states: TableState[];
}

export interface RibTable extends OfPeer {
  rib: string;
  family: string;
  state: TableState;
  state_since: string;
  routes: number;
}

export interface Alert {
  id: number;
  rule: string;
  severity: string;
  state: string;
  summary: string;
  action: string;
  labels: Record<string, string>;
  evidence: Record<string, unknown>;
  prefix: string | null;
  router: string | null;
  peer_address: string | null;
  since: string;
  resolved_at: string | null;
  doubtful: boolean;
  held_back: boolean;
  silenced_until: string | null;
  router_id: number | null;
  peer_id: number | null;
}

export interface Clock {
  at: string | null;
  now: string;
  history_start: string | null;
}
