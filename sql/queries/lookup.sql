select *
from {{lookup}}
where {{table-conditions}} and ($rd::text is null or rd = $rd)
order by router, router_address, peer_distinguisher, peer_address, rib, family, path_key
