create function ribtrail_store.obmp_protocol(protocol text) returns openbmp.ls_proto
language sql stable parallel safe
return coalesce(
  '{"isis-l1": "IS-IS_L1", "isis-l2": "IS-IS_L2", "ospfv2": "OSPFv2", "direct": "Direct", "static": "Static",
    "ospfv3": "OSPFv3"}'::jsonb ->> protocol, '')::openbmp.ls_proto;

-- An IS-IS system ID has a fourth group, which starts with the pseudonode number.
create function ribtrail_store.obmp_igp_id(id text) returns text
language sql immutable parallel safe
return case
  when id ~ '^\w{4}\.\w{4}\.\w{4}$' then upper(id) || '.0000'
  when id ~ '^\w{4}\.\w{4}\.\w{4}\.\w\w$' then upper(id) || '00'
  else regexp_replace(coalesce(id, ''), '-(.*)', '[\1]')
end;

-- Flags become their initials, but for those that `letters` names.
create function ribtrail_store.obmp_flags(flags text[], letters jsonb) returns text
language sql immutable parallel safe
return (select coalesce(string_agg(coalesce(letters ->> flag, upper(left(flag, 1))), ''), '') from unnest(flags) flag);

-- Flags, then the weight or algorithm, then the SID.
create function ribtrail_store.obmp_sids(sids jsonb, kind text default null) returns text
language sql immutable parallel safe
return (
  select coalesce(string_agg(concat_ws(' ',
    array_to_string(ribtrail_store.texts(sid -> 'flags'), ''),
    coalesce(sid ->> 'weight', sid ->> 'algorithm'),
    coalesce(sid ->> 'label', sid ->> 'index')), ', '), '')
  from jsonb_array_elements(sids) sid
  where kind is null or sid ->> 'kind' = kind
);

create function ribtrail_store.obmp_kilobits(bits float8) returns bigint
language sql immutable parallel safe
return case when bits between 0 and 1e21 then round(bits / 1000)::bigint else 0 end;

-- Makes a table and its log from the same columns, which are expressions over our view of that kind.
create procedure ribtrail_store.obmp_publish(name text, history text, columns text) language plpgsql as $publish$
declare
  keys constant text := 'ribtrail_store.obmp_key(2, peer_id) as peer_hash_id, attribute_key as base_attr_hash_id,
    least(identifier, 9223372036854775807)::bigint as seq';
  -- A node is found by its node key, and anything else by its NLRI.
  hash_id text := case name when 'ls_nodes' then 'node_key' else 'nlri_key' end;
begin
  -- A peer has one row for an NLRI, however many views report it.
  execute format(
    'create view openbmp.%1$I as
     select distinct on (1, 2) %2$s as hash_id, %3$s, %4$s,
       false as iswithdrawn, ribtrail_store.obmp_time(since) as timestamp
     from ribtrail.%1$I order by 1, 2, rib desc', name, hash_id, keys, columns);
  execute format(
    'create view openbmp.%1$I as
     select ribtrail_store.micros(time) as id, %2$s as hash_id, %3$s, %4$s,
       change not in (''announce'', ''update'') as iswithdrawn, ribtrail_store.obmp_time(time) as timestamp
     from ribtrail.%5$I', name || '_log', hash_id, keys, columns, history);
end
$publish$;

call ribtrail_store.obmp_publish('ls_nodes', 'ls_node_history', $$
  coalesce(asn, 0) as asn,
  coalesce(bgp_ls_id, 0) as bgp_ls_id,
  ribtrail_store.obmp_igp_id(igp_router_id)::varchar(46) as igp_router_id,
  coalesce(ospf_area, '')::varchar(16) as ospf_area_id,
  ribtrail_store.obmp_protocol(protocol) as protocol,
  coalesce(host(coalesce(ipv4_router_id, ipv6_router_id, bgp_router_id)),
    substring(igp_router_id from '^\d+\.\d+\.\d+\.\d+$'), '0.0.0.0')::varchar(46) as router_id,
  coalesce(isis_areas[1], '')::varchar(46) as isis_area_id,
  ribtrail_store.obmp_flags(flags, '{"attached": "T", "abr": "B"}')::varchar(20) as flags,
  coalesce(name, '')::varchar(255) as name,
  coalesce(array_to_string(mt_ids, ', '), '')::varchar(128) as mt_ids,
  concat_ws(' ', array_to_string(sr_flags, ''), array_to_string(srgb, ' '))::varchar(255) as sr_capabilities
$$);

call ribtrail_store.obmp_publish('ls_links', 'ls_link_history', $$
  coalesce(mt_id, 0) as mt_id,
  interface_address as interface_addr,
  neighbor_address as neighbor_addr,
  coalesce(family(interface_address), 4) = 4 as isipv4,
  ribtrail_store.obmp_protocol(protocol) as protocol,
  coalesce(local_link_id, 0) as local_link_id,
  coalesce(remote_link_id, 0) as remote_link_id,
  local_node_key as local_node_hash_id,
  remote_node_key as remote_node_hash_id,
  coalesce(admin_group, 0) as admin_group,
  ribtrail_store.obmp_kilobits(max_bandwidth) as max_link_bw,
  ribtrail_store.obmp_kilobits(max_reservable_bandwidth) as max_resv_bw,
  array_to_string(array(select ribtrail_store.obmp_kilobits(bits) from unnest(unreserved_bandwidth) bits), ', ')
    ::varchar(128) as unreserved_bw,
  coalesce(te_metric, 0) as te_def_metric,
  coalesce(array_to_string(protection, ', '), '')::varchar(60) as protection_type,
  upper(coalesce(mpls_protocols[1], ''))::openbmp.ls_mpls_proto_mask as mpls_proto_mask,
  coalesce(igp_metric, 0) as igp_metric,
  coalesce(array_to_string(srlgs, ', '), '')::varchar(128) as srlg,
  coalesce(name, '')::varchar(255) as name,
  ribtrail_store.obmp_igp_id(local_igp_router_id)::varchar(46) as local_igp_router_id,
  coalesce(host(coalesce(local_ipv4_router_id, local_ipv6_router_id, local_bgp_router_id)), '0.0.0.0')::varchar(46)
    as local_router_id,
  ribtrail_store.obmp_igp_id(remote_igp_router_id)::varchar(46) as remote_igp_router_id,
  coalesce(host(coalesce(remote_ipv4_router_id, remote_ipv6_router_id, remote_bgp_router_id)), '0.0.0.0')::varchar(46)
    as remote_router_id,
  coalesce(local_asn, 0) as local_asn,
  coalesce(remote_asn, 0) as remote_asn,
  ribtrail_store.obmp_sids(peer_sids, 'node')::varchar(128) as peer_node_sid,
  ribtrail_store.obmp_sids(adjacency_sids)::varchar(255) as sr_adjacency_sids
$$);

call ribtrail_store.obmp_publish('ls_prefixes', 'ls_prefix_history', $$
  node_key as local_node_hash_id,
  coalesce(mt_id, 0) as mt_id,
  ribtrail_store.obmp_protocol(protocol) as protocol,
  prefix,
  masklen(prefix)::smallint as prefix_len,
  coalesce('{"intra-area": "Intra", "inter-area": "Inter", "external-1": "Ext-1", "external-2": "Ext-2",
    "nssa-1": "NSSA-1", "nssa-2": "NSSA-2"}'::jsonb ->> ospf_route_type, '')::openbmp.ospf_route_type as ospf_route_type,
  ribtrail_store.obmp_flags(igp_flags, '{}')::varchar(20) as igp_flags,
  family(prefix) = 4 as isipv4,
  coalesce(route_tags[1], 0) as route_tag,
  least(coalesce(extended_route_tags[1], 0), 9223372036854775807)::bigint as ext_route_tag,
  coalesce(metric, 0) as metric,
  ospf_forwarding_address as ospf_fwd_addr,
  ribtrail_store.obmp_sids(prefix_sids)::varchar(255) as sr_prefix_sids
$$);

drop procedure ribtrail_store.obmp_publish;

create view openbmp.v_ls_nodes as
select
  p.routername, p.routerip, p.peername, p.peerip, n.igp_router_id as igp_routerid, n.name as nodename,
  'ACTIVE'::text as state,
  case when n.protocol in ('OSPFv2', 'OSPFv3') then n.router_id else n.igp_router_id end as routerid,
  n.seq, n.bgp_ls_id as bgpls_id, n.ospf_area_id as ospfareaid, n.isis_area_id as isisareaid, n.protocol, n.flags,
  n.timestamp, n.asn, a.as_path, a.local_pref as localpref, a.med, a.next_hop as nh, n.mt_ids, n.hash_id,
  n.base_attr_hash_id, n.peer_hash_id, p.router_hash_id
from openbmp.ls_nodes n
join openbmp.v_peers p using (peer_hash_id)
left join lateral (
  select * from openbmp.base_attrs where hash_id = n.base_attr_hash_id and peer_hash_id = n.peer_hash_id limit 1
) a on true
where n.igp_router_id !~ '\[|\.\w{4}\.\w{4}\.(?!00)\w\w00$';

create view openbmp.v_ls_links as
select
  near.name as local_router_name, far.name as remote_router_name,
  near.igp_router_id as local_igp_routerid, near.router_id as local_routerid,
  far.igp_router_id as remote_igp_routerid, far.router_id as remote_routerid,
  l.seq, near.bgp_ls_id as bgpls_id,
  case when l.protocol in ('OSPFv2', 'OSPFv3') then near.ospf_area_id else near.isis_area_id end as areaid,
  l.mt_id, l.interface_addr as interfaceip, l.neighbor_addr as neighborip, l.isipv4, l.protocol, l.igp_metric,
  l.local_link_id, l.remote_link_id, l.admin_group, l.max_link_bw, l.max_resv_bw, l.unreserved_bw, l.te_def_metric,
  l.mpls_proto_mask, l.srlg, l.name, l.timestamp, l.local_node_hash_id, l.remote_node_hash_id,
  near.igp_router_id as localn_igp_router_id, far.igp_router_id as remoten_igp_router_id,
  l.base_attr_hash_id, l.peer_hash_id, 'ACTIVE'::text as state
from openbmp.ls_links l
join openbmp.ls_nodes near on (near.hash_id, near.peer_hash_id) = (l.local_node_hash_id, l.peer_hash_id)
join openbmp.ls_nodes far on (far.hash_id, far.peer_hash_id) = (l.remote_node_hash_id, l.peer_hash_id);

create view openbmp.v_ls_prefixes as
select
  n.name as local_router_name, n.igp_router_id as local_igp_routerid, n.router_id as local_routerid,
  p.seq, p.mt_id, p.prefix, p.prefix_len, p.ospf_route_type, p.metric, p.protocol, p.timestamp, p.peer_hash_id,
  p.local_node_hash_id, 'ACTIVE'::text as state
from openbmp.ls_prefixes p
join openbmp.ls_nodes n on (n.hash_id, n.peer_hash_id) = (p.local_node_hash_id, p.peer_hash_id);
