-- Routers with a connection that still counts, and that was last heard in partition $2 of log $1; without $2, in any
-- other log.
select distinct router.key
from ribtrail_store.connection
join ribtrail_store.router on router.id = router_id
where case when $2::int is null then log <> $1 else log = $1 and partition = $2 end
  and not (gapped and closed_at is not null)
  and (closed_at is null or connection.id in (select connection_id from ribtrail_store.rib_table where ended_at is null))
