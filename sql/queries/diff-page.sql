-- What differs between $from and $to, for $peers or all, peer by peer and from a key on.
select *
from ribtrail.route_diff($from, $to)
where {{change-conditions}}
  and ($peers::int[] is null or peer_id = any ($peers))
  and ($first_peer::int is null or (peer_id, rib, family, prefix, path_key)
    >= ($first_peer, $first_rib::text, $first_family::text, $first_prefix::inet, decode($first_path, 'hex')))
order by peer_id, rib, family, prefix, path_key
limit $limit
