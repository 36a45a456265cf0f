-- The consumer appends counters in the transaction of the changes that they count.

-- A peer's view of one family keeps its counters across Peer Downs, which give it a new table id.
create table ribtrail_store.table_counter (
  -- Of the last change counted. A row never spans two minutes.
  time timestamptz not null,
  peer_id int not null,
  loaded int not null,
  announcements int not null,
  updates int not null,
  withdrawals int not null,
  removals int not null,
  repeats int not null,
  -- The table's size after them.
  routes int not null,
  rib text not null,
  family text not null
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000);

create index on ribtrail_store.table_counter (time);

-- What routers report after a first load. Whole minutes keep the index tiny.
create table ribtrail_store.prefix_counter (
  time timestamptz not null,
  -- -1 for routes without an origin AS.
  origin_as bigint not null,
  peer_id int not null,
  announcements smallint not null,
  updates smallint not null,
  withdrawals smallint not null,
  prefix inet not null
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000);

create index on ribtrail_store.prefix_counter (time);

-- The nine aggregates. Each is the sum of two parts with the same columns:
--   NAME_live    what the counters give: a continuous aggregate, or else a view of the counters not yet rolled up
--   NAME_rolled  counters that were rolled up and deleted. TimescaleDB has only those from a plain database's backup,
--                and those that arrived after their day's chunk was dropped.
-- `size` is {microseconds, routes}, so that the greatest is the latest.
create view ribtrail_store.aggregate as
select
  subject || '_' || unit as name, subject, unit, width, level, counter, keys,
  subject || '_' || finer_unit as finer,
  sums,
  (select string_agg(format('sum(%1$s)::bigint as %1$s', sum), ', ') from unnest(sums) sum) as summed,
  sized
from (values
  ('table_churn', 'table_counter', 'peer_id, rib, family',
    array['loaded', 'announcements', 'updates', 'withdrawals', 'removals', 'repeats'], true),
  ('origin_churn', 'prefix_counter', 'origin_as, peer_id', array['announcements', 'updates', 'withdrawals'], false),
  ('prefix_churn', 'prefix_counter', 'prefix, origin_as, peer_id', array['announcements', 'updates', 'withdrawals'], false)
) subjects (subject, counter, keys, sums, sized)
cross join (values
  (1, 'minute', interval '1 minute', null), (2, 'hour', '1 hour', 'minute'), (3, 'day', '24 hours', 'hour')
) units (level, unit, width, finer_unit);

-- The query that groups counters into an aggregate's rows. `bucket` is an expression of `time`.
create function ribtrail_store.grouping_query(aggregate ribtrail_store.aggregate, bucket text, source text) returns text
language sql stable
return format(
  'select %s as time, %s, %s%s from %s group by 1, %2$s', bucket, aggregate.keys, aggregate.summed,
  case when aggregate.sized then ', max(array[(extract(epoch from time - ''epoch'') * 1000000)::bigint, routes]) as size' end,
  source);

create function ribtrail_store.bucket_expression(aggregate ribtrail_store.aggregate) returns text
language sql stable
return format('date_bin(%L, time, ''epoch'')', aggregate.width);

do $$
declare
  aggregate ribtrail_store.aggregate;
begin
  for aggregate in select * from ribtrail_store.aggregate loop
    execute format(
      'create table ribtrail_store.%1$s_rolled as %2$s with no data;
       alter table ribtrail_store.%1$s_rolled add primary key (time, %3$s), set (autovacuum_vacuum_scale_factor = 0.05)',
      aggregate.name,
      ribtrail_store.grouping_query(aggregate, 'time', 'ribtrail_store.' || aggregate.counter),
      aggregate.keys);
  end loop;
end
$$;

-- Moves the counters before a moment into the rolled parts of their aggregates, and returns how many they were.
create function ribtrail_store.roll_up(of_counter text, before timestamptz) returns bigint language plpgsql as $$
declare
  additions text;
  moved bigint;
begin
  select string_agg(format(
    '%1$s as (insert into ribtrail_store.%1$s_rolled as kept %2$s on conflict (time, %3$s) do update set %4$s%5$s)',
    name,
    ribtrail_store.grouping_query(aggregate, ribtrail_store.bucket_expression(aggregate), 'taken'),
    keys,
    (select string_agg(format('%1$s = kept.%1$s + excluded.%1$s', sum), ', ') from unnest(sums) sum),
    case when sized then ', size = greatest(kept.size, excluded.size)' end), ', ')
  into additions
  from ribtrail_store.aggregate
  where counter = of_counter;

  execute format(
    'with taken as (delete from ribtrail_store.%I where time < %L returning *), %s select count(*) from taken',
    of_counter, before, additions) into moved;
  return moved;
end
$$;
