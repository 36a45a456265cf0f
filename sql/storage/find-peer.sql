select
  peer_id as id, router_id as "routerId",
  format('%s peer %s (%s) of %s (%s)', peer_type, host(peer_address), peer_distinguisher, router, host(router_address)) as label,
  state = 'up' and not stale as live
from ribtrail.peers
where (lower(router) = lower($1) or host(router_address) = $1 or '#' || router_id = $1)
  and ('#' || peer_id = $2 or peer_address = $3)
  and ($4::text is null or peer_distinguisher = $4)
order by peer_id
