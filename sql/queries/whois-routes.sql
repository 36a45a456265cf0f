-- The longest matches of $1 in the tables $3, or with $2 only that very prefix. Each column is a line of the answer.
select
  text(prefix) as prefix, rd, path_id, router, peer_address as peer, nullif(peer_distinguisher, '0:0') as peer_distinguisher,
  peer_as, (select name from ribtrail.as_names where asn = peer_as) as peer_as_name,
  rib, family, table_state, since, next_hop, as_path, origin, origin_as,
  (select concat_ws(', ', name, country) from ribtrail.as_names where asn = origin_as) as origin_as_name,
  med, local_pref, communities, extended_communities, large_communities, labels, malformed, rpki, aspa,
  case when rd is null then ribtrail.irr_status(prefix, origin_as) end as irr,
  (select concat_ws(', ', city, region, country) from ribtrail.locate($1::inet) where rd is null) as location
from (
  select * from ribtrail.lookup($1::inet)
  where table_id = any ($3::int[]) and (not $2::boolean or prefix = $1::inet)
  order by router, peer_address, table_id, path_key
  limit $4
) found
