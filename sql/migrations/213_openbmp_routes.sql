create view ribtrail_store.obmp_table as
select
  id as table_id, ended_at, family like 'ipv_-vpn' as is_vpn, family,
  router::varchar as routername, router_address as routeraddress,
  case when peer_address = '0.0.0.0' and (select bgp_id is null from ribtrail_store.peer where id = peer_id) then router
    else host(peer_address) end::varchar as peername,
  peer_address as peeraddress, coalesce(peer_as, 0) as peerasn,
  family(peer_address) = 4 as ispeeripv4, peer_type = 1 as ispeervpn,
  rib like '%-pre' as isprepolicy, rib like 'adj-in-%' as isadjribin,
  ribtrail_store.obmp_key(2, peer_id) as peer_hash_id, ribtrail_store.obmp_key(1, router_id) as router_hash_id
from ribtrail_store.named_table;

create view ribtrail_store.obmp_attributes as
select
  id as attribute_set_id, peer_id, digest as base_hash_id,
  coalesce(ribtrail_store.origin_text(origin), '')::varchar(16) as origin,
  ribtrail_store.obmp_path(as_path) as as_path,
  cardinality(ribtrail_store.obmp_path(as_path))::smallint as aspath_count,
  ribtrail_store.obmp_origin_as(origin_as, as_path) as origin_as,
  next_hop as nh, coalesce(med, 0) as med, coalesce(local_pref, 0) as localpref,
  coalesce(aggregator, '')::varchar(64) as aggregator,
  ribtrail_store.obmp_list(communities)::varchar(15)[] as communities,
  ribtrail_store.obmp_extended_communities(extended_communities)::varchar(50)[] as extcommunities,
  ribtrail_store.obmp_list(large_communities)::varchar(40)[] as largecommunities,
  ribtrail_store.obmp_list(cluster_list)::varchar(40)[] as clusterlist,
  atomic_aggregate, originator_id as originator
from ribtrail_store.attribute_set;

-- An attribute set has no time of its own. The join lets a search by hash_id alone probe the index once a peer.
create view openbmp.base_attrs as
select
  base_hash_id as hash_id, ribtrail_store.obmp_key(2, peer.id) as peer_hash_id, origin, as_path,
  aspath_count as as_path_count, origin_as, nh as next_hop, med, localpref as local_pref, aggregator,
  communities as community_list, extcommunities as ext_community_list, largecommunities as large_community_list,
  clusterlist as cluster_list, atomic_aggregate as isatomicagg, family(nh) = 4 as nexthop_isipv4,
  ribtrail_store.obmp_time(peer.state_at) as timestamp, originator as originator_id
from ribtrail_store.peer
join ribtrail_store.obmp_attributes a on a.peer_id = peer.id;

-- The route views show their prefix from here. A condition that no index on routes serves, such as `prefix && ...`,
-- then reads each distinct prefix once, and not each route.
create view ribtrail_store.obmp_prefix as
select distinct prefix from ribtrail_store.known_prefix;

-- Current routes, and those whose last change is a withdrawal. `iswithdrawn = false` leaves out the second part.
create view ribtrail_store.obmp_route as
select
  t.*, a.*, k.prefix, masklen(k.prefix)::smallint as prefixlen, family(k.prefix) = 4 as isipv4,
  ribtrail_store.rd_of(r.path)::varchar(128) as rd, coalesce(ribtrail_store.path_id_of(r.path), 0) as path_id,
  coalesce(array_to_string(ribtrail_store.label_values(r.labels), ','), '')::varchar(255) as labels,
  ribtrail_store.obmp_digest(int4send(r.table_id) || inet_send(r.prefix) || r.path) as rib_hash_id,
  ribtrail_store.obmp_time(r.time) as lastmodified, ribtrail_store.obmp_time(r.since) as firstaddedtimestamp,
  r.iswithdrawn
from (
  select table_id, prefix, path, attribute_set_id, labels, since as time, since, false as iswithdrawn
  from ribtrail_store.route
  union all
  select table_id, prefix, path, previous_attribute_set_id, previous_labels, time, previous_since, true
  from ribtrail_store.route_change c
  where kind in (3, 5)
    and not exists (
      select from ribtrail_store.route where (table_id, prefix, path) = (c.table_id, c.prefix, c.path))
    and not exists (
      select from ribtrail_store.route_change
      where (table_id, prefix, path) = (c.table_id, c.prefix, c.path) and time > c.time)
) r
join ribtrail_store.obmp_table t using (table_id)
join ribtrail_store.obmp_prefix k on k.prefix = r.prefix
left join ribtrail_store.obmp_attributes a on a.attribute_set_id = r.attribute_set_id
where t.ended_at is null and t.family in (
  'ipv4-unicast', 'ipv6-unicast', 'ipv4-labeled', 'ipv6-labeled', 'ipv4-vpn', 'ipv6-vpn');

-- As in OpenBMP, neither a first load nor a Peer Down is logged.
create view ribtrail_store.obmp_change as
select
  t.*, a.*, k.prefix, masklen(k.prefix)::smallint as prefixlen, ribtrail_store.rd_of(c.path)::varchar(128) as rd,
  ribtrail_store.micros(c.time) as id, ribtrail_store.obmp_time(c.time) as lastmodified,
  c.kind in (3, 5) as iswithdrawn, case when c.kind in (3, 5) then 'Withdrawn' else 'Advertised' end as event
from ribtrail_store.route_change c
join ribtrail_store.obmp_table t using (table_id)
join ribtrail_store.obmp_prefix k on k.prefix = c.prefix
left join ribtrail_store.obmp_attributes a
  on a.attribute_set_id = coalesce(c.attribute_set_id, c.previous_attribute_set_id)
where c.kind in (1, 2, 3, 5) and t.family in (
  'ipv4-unicast', 'ipv6-unicast', 'ipv4-labeled', 'ipv6-labeled', 'ipv4-vpn', 'ipv6-vpn');

create view openbmp.ip_rib as
select
  rib_hash_id as hash_id, base_hash_id as base_attr_hash_id, peer_hash_id, isipv4, origin_as, prefix,
  prefixlen as prefix_len, lastmodified as timestamp, firstaddedtimestamp as first_added_timestamp, iswithdrawn,
  path_id, labels, isprepolicy, isadjribin
from ribtrail_store.obmp_route
where not is_vpn;

create view openbmp.l3vpn_rib as
select
  rib_hash_id as hash_id, base_hash_id as base_attr_hash_id, peer_hash_id, isipv4, rd, origin_as, prefix,
  prefixlen as prefix_len, lastmodified as timestamp, firstaddedtimestamp as first_added_timestamp, iswithdrawn,
  path_id, labels, extcommunities as ext_community_list, isprepolicy, isadjribin
from ribtrail_store.obmp_route
where is_vpn;

create view openbmp.ip_rib_log as
select
  id, base_hash_id as base_attr_hash_id, lastmodified as timestamp, peer_hash_id, prefix, prefixlen as prefix_len,
  origin_as, iswithdrawn
from ribtrail_store.obmp_change
where not is_vpn;

create view openbmp.l3vpn_rib_log as
select
  id, base_hash_id as base_attr_hash_id, lastmodified as timestamp, rd, peer_hash_id, prefix, prefixlen as prefix_len,
  origin_as, extcommunities as ext_community_list, isprepolicy, isadjribin, iswithdrawn
from ribtrail_store.obmp_change
where is_vpn;

create view openbmp.v_ip_routes as
select
  routername, peername, prefix, prefixlen, origin, origin_as, med, localpref, nh, as_path, aspath_count, communities,
  extcommunities, largecommunities, clusterlist, originator, aggregator, peeraddress, peerasn, isipv4, ispeeripv4,
  ispeervpn, lastmodified, firstaddedtimestamp, path_id, labels, rib_hash_id, base_hash_id, peer_hash_id,
  router_hash_id, iswithdrawn, isprepolicy, isadjribin
from ribtrail_store.obmp_route
where not is_vpn;

create view openbmp.v_ip_routes_geo as
select r.*, g.ip as geo_ip, g.city, g.stateprov, g.country, g.latitude, g.longitude
from openbmp.v_ip_routes r
left join openbmp.geo_ip g on g.ip >>= r.prefix
where not r.iswithdrawn;

create view openbmp.v_ip_routes_history as
select
  routername, routeraddress, peername, prefix, prefixlen, origin, origin_as, med, localpref, nh, as_path, aspath_count,
  communities, extcommunities, largecommunities, clusterlist, originator, aggregator, peeraddress as peerip, peerasn,
  ispeeripv4, ispeervpn, id, lastmodified, event, base_hash_id as base_attr_hash_id, peer_hash_id, router_hash_id
from ribtrail_store.obmp_change
where not is_vpn;

create view openbmp.v_l3vpn_routes as
select
  routername, peername, rd, prefix, prefixlen, origin, origin_as, med, localpref, nh, as_path, aspath_count, communities,
  extcommunities, largecommunities, clusterlist, aggregator, peeraddress, peerasn, isipv4, ispeeripv4, ispeervpn,
  lastmodified, firstaddedtimestamp, path_id, labels, rib_hash_id, base_hash_id, peer_hash_id, router_hash_id,
  iswithdrawn, isprepolicy, isadjribin
from ribtrail_store.obmp_route
where is_vpn;

create view openbmp.v_l3vpn_routes_history as
select
  id, routername, peername, rd, prefix, prefixlen, origin, origin_as, med, localpref, nh, as_path, aspath_count,
  communities, extcommunities, largecommunities, clusterlist, aggregator, peeraddress, peerasn, ispeeripv4, ispeervpn,
  lastmodified, base_hash_id, peer_hash_id, router_hash_id, event, isprepolicy, isadjribin
from ribtrail_store.obmp_change
where is_vpn;

-- The peers that have a prefix from an origin outside the VPN families.
create function ribtrail_store.obmp_advertisers(wanted inet, from_as bigint) returns int
language sql stable parallel safe
return (
  select count(distinct t.peer_id)
  from ribtrail_store.rib_table t
  join ribtrail_store.route r on r.table_id = t.id
  join ribtrail_store.attribute_set a on a.id = r.attribute_set_id
  where r.prefix = wanted and a.origin_as = from_as and t.ended_at is null and t.family not like 'ipv_-vpn'
);

create view openbmp.global_ip_rib as
select
  p.prefix, p.routes <= 0 as iswithdrawn, masklen(p.prefix)::smallint as prefix_len, p.origin_as as recv_origin_as,
  (select asn from ribtrail.vrps where prefix >>= p.prefix and max_length >= masklen(p.prefix)
   order by asn <> p.origin_as, asn limit 1) as rpki_origin_as,
  irr.origin_as as irr_origin_as, irr.source as irr_source, irr.descr::varchar(255) as irr_descr,
  ribtrail_store.obmp_advertisers(p.prefix, p.origin_as) as num_peers,
  ribtrail_store.obmp_advertisers(p.prefix, p.origin_as) as advertising_peers,
  0 as withdrawn_peers,
  ribtrail_store.obmp_time(p.changed_at) as timestamp,
  ribtrail_store.obmp_time(p.changed_at) as first_added_timestamp
from ribtrail_store.prefix_origin p
left join lateral (
  select * from openbmp.info_route where prefix = p.prefix order by origin_as <> p.origin_as, origin_as limit 1
) irr on true
where p.origin_as not in (-1, 23456) and (p.routes > 0 or p.changed_at > now() - interval '6 hours')
  -- The index of prefixes also holds those of VPNs. They are few, so they are counted and taken out.
  and (p.routes <= 0 or p.routes > (
    select count(*)
    from ribtrail_store.route r
    join ribtrail_store.attribute_set a on a.id = r.attribute_set_id
    where r.prefix = p.prefix and a.origin_as = p.origin_as and r.table_id = any (
      (select array_agg(id) from ribtrail_store.rib_table where family like 'ipv_-vpn' and not drained)::int[])));
