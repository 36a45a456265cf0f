-- What the job `retention` keeps between its runs, and the figures of `ribtrail status`.

-- One row for each hour.
create table ribtrail_store.storage_sample (
  time timestamptz primary key,
  database_bytes bigint not null,
  routes bigint not null,
  budget_bytes bigint
);

-- A row here means that attribute sets may have lost their last reference. Until `watch_until`, consumers note each
-- stored set that they take up in reused_attribute_set, since the search for unused sets may not see that use.
create table ribtrail_store.attribute_sweep (
  single boolean primary key default true check (single),
  watch_until timestamptz
);

create table ribtrail_store.reused_attribute_set (id bigint primary key);

-- Tables, peers and routers that have left the inventory, while their rows elsewhere are still to be deleted.
create table ribtrail_store.forgotten (
  key_column text not null check (key_column in ('table_id', 'peer_id', 'router_id')),
  id int not null,
  primary key (key_column, id)
);

-- Days written to the archive. Rows that arrive after their day was dropped make a further part.
create table ribtrail_store.archived_day (
  day timestamptz not null,
  part int not null,
  stored_rows bigint not null,
  dropped boolean not null default false,
  primary key (day, part)
);

insert into ribtrail_store.expiry_rule values
  ('set-aside batches', 'delete from ribtrail_store.set_aside_batch where time < $1'),
  ('undecodable messages', 'delete from ribtrail_store.undecodable_message where last_at < $1'),
  -- A table's last state before the horizon still holds after it.
  ('table states', $$
    delete from ribtrail_store.table_state old
    where since < $1 and exists (
      select from ribtrail_store.table_state where table_id = old.table_id and since > old.since and since <= $1)
  $$),
  ('prefixes without routes', $$
    delete from ribtrail_store.prefix_origin
    where routes = 0 and changed_at < $1 and (select true from pg_advisory_xact_lock(hashtext('ribtrail prefix index')))
  $$);

create function ribtrail.history_start() returns timestamptz
language sql stable parallel safe
return ribtrail_store.history_start();

create view ribtrail.storage_samples as
select time, database_bytes, routes, budget_bytes from ribtrail_store.storage_sample;

create view ribtrail.storage as
select
  database_bytes,
  routes,
  route_bytes,
  attribute_bytes,
  history.bytes as history_bytes,
  round((route_bytes + attribute_bytes)::numeric / nullif(routes, 0))::bigint as bytes_per_route,
  round((database_bytes - earlier.bytes) * 86400 / extract(epoch from now() - earlier.time))::bigint as growth_bytes_per_day,
  history.compression_ratio,
  (select budget_bytes from ribtrail_store.storage_sample order by time desc limit 1) as budget_bytes,
  ribtrail.history_start() as history_start,
  (select reason from ribtrail_store.horizon where name = 'history' and since = ribtrail.history_start())
    as history_start_reason
from (
  select
    pg_database_size(current_database()) as database_bytes,
    (select coalesce(sum(routes), 0)::bigint from ribtrail_store.rib_table where ended_at is null) as routes,
    (select sum(pg_total_relation_size(relid))::bigint from pg_partition_tree('ribtrail_store.route')) as route_bytes,
    pg_total_relation_size('ribtrail_store.attribute_set') as attribute_bytes
  offset 0
) present
cross join (
  select
    coalesce(sum(bytes), 0)::bigint as bytes,
    round(max(before_compression::numeric / nullif(after_compression, 0)) filter (where name = 'route_change'), 1)
      as compression_ratio
  from ribtrail_store.history_size
) history
-- Whole days are compared where possible, since size falls once a day, when history is compressed and dropped.
left join (
  select time, database_bytes as bytes
  from ribtrail_store.storage_sample
  where time <= now() - interval '1 hour'
  order by abs(extract(epoch from time - (now() - interval '24 hours')))
  limit 1
) earlier on true;
