-- The key that is $4 routes after the key ($2, $3) in table $1.
select text(prefix) as prefix, path as path_key
from (
  select prefix, path
  from ribtrail_store.route
  where table_id = $1 and (prefix, path) >= ($2::inet, $3::bytea)
  order by prefix, path
  offset $4 limit 1
) edge
