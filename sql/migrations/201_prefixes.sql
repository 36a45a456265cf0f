-- Each distinct prefix and origin AS that some table has, without reading routes. An ended table's routes count
-- until they have moved to history, which takes seconds. Routes without an origin AS are left out, so that the column
-- is the indexed one.
create view ribtrail.prefixes as
select prefix, origin_as, sum(routes)::bigint as routes
from (
  select prefix, origin_as, routes from ribtrail_store.prefix_origin
  union all
  select changed.prefix, changed.origin_as, sign
  from ribtrail_store.prefix_delta, unnest(prefixes, origins) as changed (prefix, origin_as)
) parts
where origin_as >= 0
group by prefix, origin_as
having sum(routes) > 0;
