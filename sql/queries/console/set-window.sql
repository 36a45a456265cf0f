-- Of the $2 attribute sets from the id $1 on, the first $3 that match: $4 peers, $5 AS path, $6 community, $7 origin.
with edge as (
  select (select id from ribtrail_store.attribute_set where id >= $1 order by id offset $2 limit 1) as next
)
select
  next,
  (select max(id) from ribtrail_store.attribute_set) as last,
  array(
    select id
    from ribtrail_store.attribute_set
    where id >= $1 and id < coalesce(next, 9223372036854775807)
      and peer_id = any ($4)
      and ($5::text is null or as_path ~ $5)
      and ($6::text is null
        or strpos(concat_ws(' ', '', communities, large_communities, extended_communities, ''), ' ' || $6 || ' ') > 0)
      and ($7::bigint is null or origin_as = $7)
    order by id
    limit $3
  ) as ids
from edge
