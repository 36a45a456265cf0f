select t.id as table_id, t.router_id, t.peer_as, peer.bgp_id
from ribtrail_store.rib_table t
join ribtrail_store.peer on peer.id = t.peer_id
where t.id = any ($1)
