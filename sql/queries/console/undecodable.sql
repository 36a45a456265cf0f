select reason, count, peer_address, last_seen, detail
from ribtrail.undecodable_messages
where router_id = $1
order by last_seen desc
