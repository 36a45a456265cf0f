-- Open connections, and closed ones that tables still wait on for longer than $1 seconds.
select
  connection.id, router.key as "routerKey", collector, log, partition, sequence::float8,
  ribtrail_store.micros(applied_at)::float8 as "appliedAt",
  ribtrail_store.micros(closed_at)::float8 as "closedAt",
  redump_wanted and coalesce(redump_requested_at < now() - make_interval(secs => $2), true) as "redumpDue"
from ribtrail_store.connection
join ribtrail_store.router on router.id = router_id
where connection.id = any (array(
  select id from ribtrail_store.connection where closed_at is null
  union
  select connection_id from ribtrail_store.rib_table where ended_at is null and state in ('stale', 'incomplete')
)) and (closed_at is null or closed_at < now() - make_interval(secs => $1))
