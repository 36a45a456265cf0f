-- A null filter is planned away.
($router::text is null or lower(router) = lower($router) or host(router_address) = $router)
and ($router_id::int is null or router_id = $router_id)
and ($peer::inet is null or peer_address = $peer)
and ($peer_id::int is null or peer_id = $peer_id)
and ($rib::text is null or rib = $rib)
and ($family::text is null or family = $family)
