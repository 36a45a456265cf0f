-- The newest 200 changes since $1 of routes whose fields contain $2, in the tables of router $3.
select
  time, change, router, router_address, peer_address, peer_distinguisher, peer_as, rib, route_type, route_type_name, rd,
  esi, mac, ip, prefix, originating_router, mobility_sequence, next_hop, previous_next_hop, table_state, peer_id, router_id
from ribtrail.evpn_route_history
where time >= $1 and fields @> $2 and ($3::text is null or lower(router) = lower($3) or host(router_address) = $3)
order by time desc
limit 200
