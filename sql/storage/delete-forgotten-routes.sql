-- Deletes at most $2 routes of table $1, and takes them out of the prefix index.
with removed as (
  delete from ribtrail_store.route_SHARD
  where ctid = any (array(select ctid from ribtrail_store.route_SHARD where table_id = $1 order by prefix, path limit $2))
  returning prefix, attribute_set_id
), indexed as (
  insert into ribtrail_store.prefix_delta (table_id, sign, size, prefixes, origins)
  select $1, -1, count(*), array_agg(prefix), array_agg(coalesce(origin_as, -1))
  from removed
  cross join lateral (
    select origin_as from ribtrail_store.attribute_set where id = attribute_set_id and nlri is null limit 1
  ) of_prefix
  group by ribtrail_store.lane_of(prefix)
)
select count(*) from removed
