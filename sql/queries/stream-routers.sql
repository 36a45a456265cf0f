-- The routers that have records after the moments $2 (by router in $1, else $3), and how early those can be. A router
-- that was away for days has none from that time: changes come from a connection, or from the end of a table.
select
  router.id, ribtrail_store.micros(router.last_at) as last,
  ribtrail_store.micros(greatest(seen.time + interval '1 microsecond', least(
    (select min(opened_at) from ribtrail_store.connection where router_id = router.id and last_at > seen.time),
    (select min(ended_at) from ribtrail_store.rib_table where router_id = router.id and ended_at > seen.time)
  ))) as first,
  ribtrail_store.micros(ribtrail.history_start()) as oldest
from ribtrail_store.router
left join unnest($1::int[], $2::timestamptz[]) as known (id, time) using (id)
cross join lateral (select coalesce(known.time, $3) as time) seen
where router.last_at > seen.time
order by router.id
