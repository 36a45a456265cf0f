-- Gives a new, empty table with a column `time` daily partitions, and with them the retention of route history.
-- A table cannot be partitioned in place, so it is replaced by a partitioned copy of its definition.
create function ribtrail_store.keep_history(history text, segment_by text default '', order_by text default 'time')
returns void language plpgsql as $$
begin
  execute format('alter table ribtrail_store.%I rename to unpartitioned', history);
  execute format(
    'create table ribtrail_store.%I (like ribtrail_store.unpartitioned including all) partition by range (time)',
    history);
  drop table ribtrail_store.unpartitioned;
  insert into ribtrail_store.history_table values (history);
end
$$;

-- Makes sure that every history table has a partition for the UTC day of this moment. ATTACH is used because, unlike
-- CREATE ... PARTITION OF, it does not wait for readers.
create function ribtrail_store.prepare_history(moment timestamptz) returns void language plpgsql as $$
declare
  day_start timestamptz := date_trunc('day', moment, 'UTC');
  history text;
  part text;
begin
  for history in select name from ribtrail_store.history_table order by name loop
    part := history || to_char(day_start at time zone 'UTC', '_YYYYMMDD');
    continue when to_regclass(format('ribtrail_store.%I', part)) is not null;
    perform pg_advisory_xact_lock(hashtext('ribtrail partitions'));
    continue when exists (
      select from pg_class where relname = part and relnamespace = 'ribtrail_store'::regnamespace);
    execute format('create table ribtrail_store.%I (like ribtrail_store.%I including all)', part, history);
    execute format(
      'alter table ribtrail_store.%I attach partition ribtrail_store.%I for values from (%L) to (%L)',
      history, part, day_start, day_start + interval '24 hours');
  end loop;
end
$$;

-- Each day of each history table.
create view ribtrail_store.history_part as
select
  name, part.oid::regclass::text as part,
  to_date(substring(part.relname from '^' || name || '_(\d{8})$'), 'YYYYMMDD')::timestamp at time zone 'UTC' as day
from ribtrail_store.history_table
join pg_inherits on inhparent = to_regclass(format('ribtrail_store.%I', name))
join pg_class part on part.oid = inhrelid;

create view ribtrail_store.history_size as
select name, sum(pg_total_relation_size(to_regclass(part)))::bigint as bytes,
  null::bigint as before_compression, null::bigint as after_compression
from ribtrail_store.history_part
group by name;
