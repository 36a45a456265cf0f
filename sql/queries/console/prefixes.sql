-- $1 pairs of prefix and origin from the key ($3, $4) on; $5 origin, $6 within, $7 covering. The index may name too
-- many, so each is looked for in the tables $2, the largest first. `routed` says whether it was found.
with searched as (
  select array_agg(id order by routes desc) as ids from ribtrail_store.rib_table where id = any ($2)
)
select
  text(known.prefix) as prefix, nullif(known.origin_as, -1) as origin_as, found.rpki,
  ribtrail.irr_status(known.prefix, known.origin_as) as irr, first.table_id is not null as routed
from (
  select distinct prefix, origin_as
  from (
    (
      select prefix, origin_as
      from ribtrail_store.prefix_origin
      where routes > 0 and (prefix, origin_as) >= ($3::inet, $4::bigint)
        and ($5::bigint is null or origin_as = $5) and ($6::inet is null or prefix <<= $6)
        and ($7::inet is null or prefix = any ((select ribtrail_store.covering_prefixes($7))::inet[]))
      order by prefix, origin_as
    )
    union all
    (
      select prefix, origin_as
      from ribtrail_store.prefix_delta, unnest(prefixes, origins) as added (prefix, origin_as)
      where sign > 0 and (prefix, origin_as) >= ($3, $4)
        and ($5 is null or origin_as = $5) and ($6 is null or prefix <<= $6) and ($7 is null or prefix >>= $7)
      order by prefix, origin_as
    )
  ) named
  order by prefix, origin_as
  limit $1
) known
left join lateral (
  select hit.table_id, hit.path
  from unnest((select ids from searched)) as chosen (id)
  cross join lateral (
    select table_id, path
    from ribtrail_store.route
    where table_id = chosen.id and prefix = known.prefix
      and (select coalesce(origin_as, -1) from ribtrail_store.attribute_set where id = attribute_set_id) = known.origin_as
    offset 0
  ) hit
  limit 1
) first on true
left join lateral (
  select rpki from ribtrail.routes where table_id = first.table_id and prefix = known.prefix and path_key = first.path
  offset 0
) found on true
order by known.prefix, known.origin_as
