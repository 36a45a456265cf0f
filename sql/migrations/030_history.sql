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

-- The tables that are kept and dropped by the day. `keep_history` adds one.
create table ribtrail_store.history_table (name text primary key);

-- Statements that delete other things that have expired. $1 is the start of history.
create table ribtrail_store.expiry_rule (
  name text primary key,
  statement text not null
);

-- From when on something is whole: 'history', the raw 'counters' or an aggregate. No row means from the beginning.
create table ribtrail_store.horizon (
  name text primary key,
  since timestamptz not null,
  reason text not null
);

create function ribtrail_store.horizon_of(subject text) returns timestamptz
language sql stable parallel safe
return coalesce((select since from ribtrail_store.horizon where name = subject), '-infinity');

create function ribtrail_store.history_start() returns timestamptz
language sql stable parallel safe
return greatest(
  (select since from ribtrail_store.horizon where name = 'history'), (select min(first_at) from ribtrail_store.router));

-- True, or an error for a moment outside retention. Inside it but before the first record, no routes are the true answer.
-- As a condition that names no column it is checked once, and the query around it is still inlined.
create function ribtrail_store.require_history(moment timestamptz) returns boolean
language plpgsql stable parallel safe as $$
declare
  oldest timestamptz := ribtrail_store.history_start();
  spelling constant text := 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"';
begin
  if moment < ribtrail_store.horizon_of('history') then
    raise exception using errcode = 'RT001', message = format(
      'There is no history for %s. The oldest moment available is %s (%s).',
      coalesce(to_char(moment at time zone 'UTC', spelling), moment::text), to_char(oldest at time zone 'UTC', spelling),
      coalesce(
        (select reason from ribtrail_store.horizon where name = 'history' and since = oldest), 'recording began then'));
  elsif moment < oldest then
    raise notice 'The oldest moment available is %. Nothing is known of the time before it.',
      to_char(oldest at time zone 'UTC', spelling);
  end if;
  return true;
end
$$;
