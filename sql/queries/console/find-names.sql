-- The routers and peers with the address $1, or with $2 in a name. $3 asks for the whole name.
(
  select 'router' as kind, router_id::text as value, router || ' at ' || host(router_address) as label
  from ribtrail.routers
  where router_address = $1::inet or lower(router) = lower($2) or (not $3 and strpos(lower(router), lower($2)) > 0)
  order by router
  limit 50
)
union all
(
  select 'peer', peer_id::text, concat(host(peer_address), ' (AS', peer_as, ') on ', router, ', ' || table_name)
  from ribtrail.peers
  where peer_address = $1::inet
    or (not $3 and strpos(lower(concat_ws(' ', table_name, array_to_string(information, ' '))), lower($2)) > 0)
  order by router, peer_address
  limit 50
)
