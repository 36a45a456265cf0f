-- $1 a pattern of families, $2 router (name or address), $3 moment. Null is any, and now.
select table_id, router, peer_address, peer_distinguisher, rib, family, state
from ribtrail.tables_at(coalesce($3, now()))
where family like $1 and ($2::text is null or lower(router) = lower($2) or host(router_address) = $2)
order by table_id
