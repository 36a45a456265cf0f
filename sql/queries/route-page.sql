-- At most $limit routes of $tables (ascending) in primary key order, from a key on.
-- Each table is read by its own index scan, and only until the page is full.
select route.*
from unnest($tables::int[]) with ordinality as chosen (id, position)
cross join lateral (
  select *
  from {{routes}}
  where table_id = chosen.id
    and prefix >= case when chosen.id = $first_table then $first_prefix::inet else '0.0.0.0/0' end
    and (chosen.id <> $first_table or prefix <> $first_prefix or path_key >= decode($first_path, 'hex'))
    and {{route-conditions}}
    and ($origin_as is null
      or prefix = any (array(select prefix from ribtrail_store.known_prefix where origin_as = $origin_as)))
  order by prefix, path_key
  limit $limit
) route
order by chosen.position, route.prefix, route.path_key
limit $limit
