-- $1 routes of table $2 from the key ($3, $4) up to the key ($5, $6) whose fields contain $7.
-- The view ribtrail.evpn_routes hides the key that this is paged by.
select
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, shown.*,
  ribtrail_store.path_id_of(r.path) as path_id, a.next_hop, r.since, t.state as table_state, t.peer_id, t.router_id,
  r.prefix as route_key, r.path as path_key
from (select * from ribtrail.tables where table_id = $2 offset 0) t
cross join lateral (
  select *
  from ribtrail_store.route
  where table_id = $2 and (prefix, path) >= ($3::inet, $4::bytea)
    and ($5::inet is null or prefix <= $5 and (prefix, path) < ($5, $6::bytea))
  order by prefix, path
) r
cross join lateral (
  select fields, next_hop from ribtrail_store.shown_nlri
  where id = r.attribute_set_id and nlri_kind = 'evpn' and fields @> $7
  offset 0
) a
cross join jsonb_to_record(a.fields) as shown (
  route_type int, route_type_name text, rd text, esi text, ethernet_tag bigint, mac text, ip text, prefix text,
  originating_router text, labels int[], vnis int[], route_targets text[], encapsulation text, mobility_sequence bigint)
order by r.prefix, r.path
limit $1
