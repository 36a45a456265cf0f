-- The tables that could hold the prefix $1. $2 names a peer in lower case, or is empty; $3 is that, if it is an address.
select table_id, state, concat_ws(' ', router, host(peer_address), nullif(peer_distinguisher, '0:0'), rib, family) as name
from ribtrail.tables
where starts_with(family, 'ipv' || family($1::inet)) and ribtrail_store.holds_prefixes(family)
  and case
    when $3::inet is not null then $3 in (peer_address, router_address)
    when $2::text ~ '^as\d+$' then 'as' || peer_as = $2 or lower(router) = $2
    else starts_with(host(peer_address), $2) or starts_with(lower(router), $2)
      or exists (select from ribtrail.as_names where asn = peer_as and starts_with(lower(name), $2))
  end
order by 3
