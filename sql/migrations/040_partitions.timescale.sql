-- Makes a new, empty table with a column `time` a hypertable with a columnstore and the retention of route history.
create function ribtrail_store.keep_history(history text, segment_by text default '', order_by text default 'time')
returns void language plpgsql as $$
begin
  perform create_hypertable(
    format('ribtrail_store.%I', history)::regclass, 'time',
    chunk_time_interval => interval '1 day', create_default_indexes => false);
  execute format(
    'alter table ribtrail_store.%I
     set (timescaledb.compress, timescaledb.compress_segmentby = %L, timescaledb.compress_orderby = %L)',
    history, segment_by, order_by);
  insert into ribtrail_store.history_table values (history);
end
$$;

-- Hypertables make their own chunks.
create function ribtrail_store.prepare_history(moment timestamptz) returns void language sql as '';

-- These two are read through functions, so that no view depends on the extension's own, which its updates replace.
create function ribtrail_store.chunks_of(history text) returns table (part text, day timestamptz)
language sql stable as $$
-- A chunk goes with its last day, should someone make chunks longer than one.
select format('%I.%I', chunk_schema, chunk_name), date_trunc('day', range_end - interval '1 microsecond', 'UTC')
from timescaledb_information.chunks
where hypertable_schema = 'ribtrail_store' and hypertable_name = history
$$;

create function ribtrail_store.size_of(history regclass)
returns table (bytes bigint, before_compression bigint, after_compression bigint)
language sql set search_path from current set jit = off as $$
select hypertable_size(history), sum(before_compression_total_bytes)::bigint, sum(after_compression_total_bytes)::bigint
from chunk_compression_stats(history)
$$;

-- Each day of each history table.
create view ribtrail_store.history_part as
select name, part, day from ribtrail_store.history_table, ribtrail_store.chunks_of(name);

create view ribtrail_store.history_size as
select name, size.*
from ribtrail_store.history_table, ribtrail_store.size_of(format('ribtrail_store.%I', name)::regclass) size;
