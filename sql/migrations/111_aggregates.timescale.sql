select create_hypertable(counter, 'time', chunk_time_interval => interval '1 day', create_default_indexes => false)
from unnest(array['ribtrail_store.table_counter', 'ribtrail_store.prefix_counter']::regclass[]) counter;

-- Minutes come from the counters, hours from minutes and days from hours. What is not yet materialized is added live.
do $$
declare
  aggregate ribtrail_store.aggregate;
  bucket text;
begin
  for aggregate in select * from ribtrail_store.aggregate order by level loop
    bucket := format('time_bucket(interval %L, time)', aggregate.width);
    execute format(
      'create materialized view ribtrail_store.%s_live
       with (timescaledb.continuous, timescaledb.materialized_only = false, timescaledb.create_group_indexes = false)
       as %s with no data',
      aggregate.name,
      case when aggregate.finer is null
        then ribtrail_store.grouping_query(aggregate, bucket, 'ribtrail_store.' || aggregate.counter)
        else format(
          'select %s as time, %s, %s%s from ribtrail_store.%s_live group by 1, %2$s',
          bucket, aggregate.keys, aggregate.summed, case when aggregate.sized then ', max(size) as size' end,
          aggregate.finer)
      end);
    perform set_chunk_time_interval(
      format('ribtrail_store.%s_live', aggregate.name)::regclass,
      (array['1 day', '2 days', '7 days']::interval[])[aggregate.level]);
    execute format(
      'create index on ribtrail_store.%s_live (%s, time)', aggregate.name, split_part(aggregate.keys, ',', 1));
  end loop;
end
$$;
