-- $1 routes with the attribute sets $2 in the tables $3, from the key ($4, $5, $6, $7) on; $8 prefix, $9 within, $10 RD.
-- Routes have no index by set. But a set names its peer and origin, and the prefix index has that origin's prefixes.
with wanted as (
  select peer_id, coalesce(origin_as, -1) as origin_as, array_agg(id) as ids
  from ribtrail_store.attribute_set
  where id = any ($2)
  group by 1, 2
), candidate as materialized (
  select distinct prefix, origin_as
  from ribtrail_store.known_prefix
  where origin_as = any (array(select origin_as from wanted))
    and ($8::inet is null or prefix = $8) and ($9::inet is null or prefix <<= $9)
), probe as materialized (
  select t.id as table_id, candidate.prefix, wanted.ids
  from wanted
  join candidate using (origin_as)
  join ribtrail_store.rib_table t on t.peer_id = wanted.peer_id and t.family like 'ipv' || family(candidate.prefix) || '%'
  where t.id = any ($3)
), found as (
  select r.*
  from probe
  cross join lateral (
    select attribute_set_id, table_id, prefix, path
    from ribtrail_store.route
    where table_id = probe.table_id and prefix = probe.prefix
    offset 0
  ) r
  where r.attribute_set_id = any (probe.ids) and ($10::text is null or ribtrail_store.rd_of(r.path) = $10)
    and (r.attribute_set_id, r.table_id, r.prefix, r.path) >= ($4::bigint, $5::int, $6::inet, $7::bytea)
  order by 1, 2, 3, 4
  limit $1
)
select route.*, found.attribute_set_id
from found
cross join lateral (
  select * from ribtrail.routes where table_id = found.table_id and prefix = found.prefix and path_key = found.path
  offset 0
) route
order by found.attribute_set_id, found.table_id, found.prefix, found.path
