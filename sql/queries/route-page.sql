-- At most $5 routes of the tables $1 (ascending) in primary key order, from the key ($2, $3, $4) on.
-- Each table is read by its own index scan, and only until the page is full. A null filter is planned away.
select route.*
from unnest($1::int[]) with ordinality as chosen (id, position)
cross join lateral (
  select *
  from ribtrail.routes
  where table_id = chosen.id
    and prefix >= case when chosen.id = $2 then $3::inet else '0.0.0.0/0' end
    and (chosen.id <> $2 or prefix <> $3 or path_key >= $4::bytea)
    and ($6::text is null or rd = $6)
    and ($7::inet is null or prefix = $7)
    and ($8::inet is null or prefix <<= $8)
    and ($9::bigint is null or origin_as = $9
      and prefix = any (array(select prefix from ribtrail_store.known_prefix where origin_as = $9)))
    and ($10::text is null or $10 = any (communities) or $10 = any (large_communities)
      or $10 = any (extended_communities))
  order by prefix, path_key
  limit $5
) route
order by chosen.position, route.prefix, route.path_key
limit $5
