-- $1 only this peer.
select
  rib, sum(valid) as valid, sum(invalid_origin) as invalid_origin, sum(invalid_length) as invalid_length,
  sum(not_found) as not_found
from ribtrail.rpki_tables
where $1::int is null or peer_id = $1
group by rib
order by array_position(array['adj-in-pre', 'adj-in-post', 'loc-rib', 'adj-out-pre', 'adj-out-post'], rib)
