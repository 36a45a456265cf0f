-- The routes of table $1 that the dump begun at $4 has neither changed nor repeated.
select ctid
from ribtrail_store.route_SHARD stored
where table_id = $1 and since < $4 and not exists (
  select from (
    select unnest(prefixes) as prefix, unnest(paths) as path from ribtrail_store.seen_routes where table_id = $1
  ) seen
  where seen.prefix = stored.prefix and seen.path = stored.path
)
