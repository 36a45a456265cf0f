select
  router_id as id, router_id as "routerId", format('router %s (%s)', router, host(router_address)) as label,
  state = 'up' as live
from ribtrail.routers
where lower(router) = lower($1) or host(router_address) = $1 or '#' || router_id = $1
order by router_id
