-- $1 router (name or address), $2 peer address, $3 view, $4 family, $5 IP version, $6 only VPN tables. Null is any.
select table_id, router, peer_address, peer_distinguisher, rib, family, state
from ribtrail.tables
where ($1::text is null or lower(router) = lower($1) or host(router_address) = $1)
  and ($2::inet is null or peer_address = $2)
  and ($3::text is null or rib = $3)
  and ($4::text is null or family = $4)
  and ($5::int is null or family like 'ipv' || $5 || '-%')
  and (not $6 or family like '%-vpn')
  and ribtrail_store.holds_prefixes(family)
order by table_id
