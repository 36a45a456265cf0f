-- A table cannot be partitioned in place, so each is replaced by a partitioned copy of its definition.
do $$
declare
  history text;
begin
  for history in select name from ribtrail_store.history_table loop
    execute format('alter table ribtrail_store.%I rename to unpartitioned', history);
    execute format(
      'create table ribtrail_store.%I (like ribtrail_store.unpartitioned including all) partition by range (time)',
      history);
    drop table ribtrail_store.unpartitioned;
  end loop;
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
