select table_id, peer_id, router, peer_address, peer_distinguisher, rib, family, state
from {{tables}}
where {{searched-tables}}
order by table_id
