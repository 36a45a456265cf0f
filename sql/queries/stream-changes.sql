-- The changes of each of $routers in a span of its own, router by router, from a key on.
select c.*
from ribtrail.route_changes($from, $to) c
join unnest($routers::int[], $starts::timestamptz[], $ends::timestamptz[]) as span (router_id, first, last)
  using (router_id)
where time between span.first and span.last
  and {{change-conditions}}
  and ($first_table::int is null
    or (table_id, prefix, path_key) >= ($first_table, $first_prefix::inet, decode($first_path, 'hex')))
order by router_id, time, table_id, prefix, path_key, coalesce(previous_since, '-infinity')
offset $skip
