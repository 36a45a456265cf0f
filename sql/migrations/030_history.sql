-- Append-only tables. The next migration makes them hypertables or gives them daily partitions.

-- Each change carries the value that it replaced and since when that held, so any past moment can be read without
-- snapshots. Kinds: 1 announce, 2 update, 3 withdraw, 4 Peer Down, 5 missing from a new dump, 6 expired while stale.
create table ribtrail_store.route_change (
  time timestamptz not null,
  router_time timestamptz,
  attribute_set_id bigint,
  previous_attribute_set_id bigint,
  previous_since timestamptz,
  previous_router_time timestamptz,
  table_id int not null,
  kind smallint not null,
  previous_first_load boolean not null,
  prefix inet not null,
  path bytea not null,
  labels bytea,
  previous_labels bytea
);

create index on ribtrail_store.route_change (prefix, table_id);
create index on ribtrail_store.route_change using brin (time) with (autosummarize = on);

create table ribtrail_store.peer_event (
  time timestamptz not null,
  router_time timestamptz,
  peer_id int not null,
  state text not null,
  -- False for a repeat: some routers report one event per view or family, and all repeat Peer Up on reconnecting.
  state_changed boolean not null,
  peer_as bigint,
  reason_code smallint,
  error_code smallint,
  error_subcode smallint,
  reason text,
  details jsonb
);

create index on ribtrail_store.peer_event (peer_id, time);

create table ribtrail_store.statistic (
  time timestamptz not null,
  router_time timestamptz,
  peer_id int not null,
  type int not null,
  family text,
  value numeric(20),
  raw bytea
);

create index on ribtrail_store.statistic (peer_id, time);

create table ribtrail_store.statistic_type (
  type int primary key,
  name text not null
);

create table ribtrail_store.history_table (name text primary key);

insert into ribtrail_store.history_table values ('route_change'), ('peer_event'), ('statistic');
