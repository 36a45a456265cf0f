select create_hypertable(
  format('ribtrail_store.%I', name)::regclass, 'time',
  chunk_time_interval => interval '1 day', create_default_indexes => false)
from ribtrail_store.history_table;

-- Hypertables make their own chunks.
create function ribtrail_store.prepare_history(moment timestamptz) returns void language sql as '';
