-- The route partitions' keys of at least $1 bytes that are over $2 times the size that a rebuild would give. A
-- partition waits while one of its tables is filled or drained.
with shard as (
  select id >> 27 as number, sum(routes * entry.bytes) / 0.9 as packed_bytes,
    bool_or(case when ended_at is null then state = 'loading' else not drained end) as busy
  from ribtrail_store.rib_table t
  -- A table's keys are all about as wide. An entry is a header, the key, padding to eight bytes, and a pointer.
  left join lateral (
    select (8 + 4 + pg_column_size(prefix) + pg_column_size(path) + 7) / 8 * 8 + 4 as bytes
    from ribtrail_store.route where table_id = t.id and t.ended_at is null order by prefix limit 1
  ) entry on true
  group by 1
)
select name, bytes::float8
from generate_series(0, 15) as number
left join shard using (number),
  format('ribtrail_store.route_%s_pkey', number) as name,
  pg_relation_size(name) as bytes
where busy is not true and bytes >= $1 and bytes > $2::float8 * coalesce(packed_bytes, 0)
order by number
