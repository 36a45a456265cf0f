-- $1 rows of the tables $2 (ascending) from the key ($3, $4, $5, $6) on. Tables are read only until the page is full.
select invalid.*
from unnest($2::int[]) with ordinality as chosen (id, position)
cross join lateral (
  select *
  from ribtrail.rpki_invalids
  where table_id = chosen.id and chosen.id >= $3
    and (chosen.id <> $3 or (prefix, coalesce(origin_as, -1), rpki) >= ($4::inet, $5::bigint, $6::text))
  order by prefix, coalesce(origin_as, -1), rpki
  limit $1
) invalid
order by chosen.position, prefix, coalesce(origin_as, -1), rpki
limit $1
