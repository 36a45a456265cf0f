-- $1 rows from the id $2 on; $3 only this router.
select routers.*, counted.*
from ribtrail.routers
cross join lateral (
  select
    count(*) as tables,
    count(*) filter (where state = 'loading') as tables_loading,
    count(*) filter (where state = 'stale') as tables_stale,
    count(*) filter (where state = 'incomplete') as tables_incomplete
  from ribtrail.tables where router_id = routers.router_id
) counted
where router_id >= $2 and ($3::int is null or router_id = $3)
order by router_id
limit $1
