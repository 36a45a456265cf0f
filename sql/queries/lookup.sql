-- The longest matches for $1 in the tables $2, of the RD $3 or any.
select *
from ribtrail.lookup($1)
where table_id = any ($2::int[]) and ($3::text is null or rd = $3)
order by router, router_address, peer_distinguisher, peer_address, rib, family, path_key
