-- $1 real changes of state, newest first, from the key ($2, $3) on; $4 peer, $5 router, $6 not before. Null is any.
select
  time, router, router_address, peer_address, peer_distinguisher, peer_as,
  (select peer_type from ribtrail.peers where peer_id = event.peer_id), state, reason, peer_id, router_id
from ribtrail.peer_events event
where state_changed and ($2::timestamptz is null or time <= $2 and (time, peer_id) <= ($2, $3::int))
  and ($4::int is null or peer_id = $4) and ($5::int is null or router_id = $5)
  and ($6::timestamptz is null or time >= $6)
order by time desc, peer_id desc
limit $1
