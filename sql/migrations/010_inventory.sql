-- Routers, their BMP connections, peers and tables. Whoever changes a router's rows first locks its row in `router`
-- and gives it a new revision.

create table ribtrail_store.router (
  id int generated always as identity primary key,
  key text not null unique,
  address inet,
  name text,
  description text,
  information text[] not null default '{}',
  first_at timestamptz,
  -- The time of its newest record. Every later record gets a later one.
  last_at timestamptz not null default 'epoch',
  redump_requested_at timestamptz,
  -- Tells a consumer whether what it remembers of this router is still current.
  revision uuid
) with (fillfactor = 50);

create table ribtrail_store.connection (
  id uuid primary key,
  router_id int not null references ribtrail_store.router,
  address inet not null,
  port int not null,
  collector text not null,
  opened_at timestamptz not null,
  -- Of two connections, the one with the higher precedence opened later.
  precedence bigint not null,
  closed_at timestamptz,
  close_reason text,
  -- The last batch applied, the time of its last record, and when a consumer applied it.
  sequence bigint not null,
  last_at timestamptz not null,
  applied_at timestamptz not null,
  -- The last record that came from the router rather than from the collector.
  last_message_at timestamptz not null,
  log text,
  partition int,
  -- The collector's listening clock, and its reading when dump traffic was last seen.
  listened_ms bigint not null,
  busy_ms bigint not null,
  saw_dump_traffic boolean not null,
  dump_ended boolean not null,
  -- Batches were lost.
  gapped boolean not null,
  -- A later connection has taken or ended tables that this one also reports.
  overruled boolean not null,
  -- Tables that this connection cannot report whole, as peer/view/family with * for any.
  doubts text[] not null,
  redump_wanted boolean not null
) with (fillfactor = 50);

create index on ribtrail_store.connection (router_id, opened_at);
create index on ribtrail_store.connection (router_id) where closed_at is null;

create table ribtrail_store.peer (
  id int generated always as identity primary key,
  router_id int not null references ribtrail_store.router,
  type smallint not null,
  distinguisher bytea not null,
  address inet not null,
  asn bigint,
  bgp_id inet,
  -- The connection whose word on this peer counts.
  connection_id uuid not null,
  state text not null check (state in ('up', 'down', 'unknown')),
  state_at timestamptz not null,
  local_address inet,
  local_port int,
  remote_port int,
  local_as bigint,
  sent_open jsonb,
  received_open jsonb,
  table_name text,
  filtered boolean not null,
  information text[] not null,
  down_at timestamptz,
  down_code smallint,
  down_error_code smallint,
  down_error_subcode smallint,
  down_reason text,
  unique (router_id, type, distinguisher, address)
);

-- A table's id is its router's shard (the top four bits) and a serial number.
create sequence ribtrail_store.table_serial as int maxvalue 134217727;

create table ribtrail_store.rib_table (
  id int primary key,
  router_id int not null references ribtrail_store.router,
  peer_id int not null references ribtrail_store.peer,
  peer_as bigint,
  rib text not null,
  family text not null,
  -- The owner.
  connection_id uuid not null,
  created_at timestamptz not null,
  state text not null check (state in ('loading', 'live', 'stale', 'incomplete')),
  state_at timestamptz not null,
  incomplete boolean not null,
  -- The dump in progress: into a new table, or over the routes of an earlier connection.
  dump text check (dump in ('first', 'reconcile')),
  dump_clean boolean not null,
  dump_began_at timestamptz not null,
  dump_began_ms bigint not null,
  -- Routes that the dump brought since the last heartbeat.
  recent_routes bigint not null,
  -- No route marked first_load is newer than this. Null while the first load goes on.
  first_load_ended_at timestamptz,
  routes bigint not null,
  repeats bigint not null,
  -- An ended table's routes no longer count. They move to history in the background, as changes of this kind.
  ended_at timestamptz,
  end_kind smallint,
  drained boolean not null default false
) with (fillfactor = 50);

create unique index on ribtrail_store.rib_table (peer_id, rib, family) where ended_at is null;
create index on ribtrail_store.rib_table (router_id);
create index on ribtrail_store.rib_table (ended_at) where ended_at is not null and not drained;

create table ribtrail_store.table_state (
  table_id int not null,
  since timestamptz not null,
  state text not null,
  primary key (table_id, since)
);

-- Where each Kafka partition resumes. It may lag behind what is applied; repeats are skipped by sequence number.
create table ribtrail_store.log_position (
  log text not null,
  partition int not null,
  next_offset bigint not null,
  primary key (log, partition)
) with (fillfactor = 20);

create table ribtrail_store.set_aside_batch (
  id bigint generated always as identity primary key,
  time timestamptz not null default now(),
  router_id int,
  reason text not null,
  log text,
  partition int,
  log_offset bigint,
  bytes bytea not null,
  unique (log, partition, log_offset)
);

create table ribtrail_store.undecodable_message (
  router_id int not null,
  reason text not null,
  count bigint not null,
  first_at timestamptz not null,
  last_at timestamptz not null,
  -- Of the newest message that came with a sample.
  peer_id int,
  detail text not null,
  sample bytea,
  primary key (router_id, reason)
);
