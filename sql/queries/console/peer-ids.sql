-- $1 peer, $2 router. Null is any.
select peer_id from ribtrail.peers where ($1::int is null or peer_id = $1) and ($2::int is null or router_id = $2)
