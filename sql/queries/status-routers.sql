select
  router, router_address, state, state_since, peers, peers_up, routes,
  coalesce(not_live.tables, 0) as tables_not_live, last_message, down_reason
from ribtrail.routers
left join (
  select router_id, count(*) as tables from ribtrail.tables where state <> 'live' group by router_id
) not_live using (router_id)
order by router, router_address
