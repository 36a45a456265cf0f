-- Families whose routes are no IP prefixes live in the same tables as those that are. Such a route's `prefix` is a
-- digest of its NLRI's key, written as a host address in ff00::/8, and its attribute set also holds the NLRI and the
-- fields decoded from both. The views repeat that range, so that they read only that end of an index on `prefix`.

create view ribtrail_store.shown_nlri as
select
  id, nlri_kind, nlri, details as fields, digest as attribute_key, next_hop, as_path, origin_as, med, local_pref,
  string_to_array(communities, ' ') as communities,
  string_to_array(extended_communities, ' ') as extended_communities,
  string_to_array(large_communities, ' ') as large_communities,
  ribtrail_store.origin_text(origin) as origin,
  originator_id,
  string_to_array(cluster_list, ' ')::inet[] as cluster_list,
  path_status,
  string_to_array(other_attributes, ' ') as other_attributes,
  malformed
from ribtrail_store.attribute_set;

create function ribtrail_store.nlri_key(prefix inet) returns uuid
language sql immutable parallel safe
return encode(substr(inet_send(prefix), 5), 'hex')::uuid;

create view ribtrail_store.nlri_route as
select
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  ribtrail_store.nlri_key(r.prefix) as nlri_key, ribtrail_store.path_id_of(r.path) as path_id, r.since,
  ribtrail_store.shown_state(t.state, t.known_until, now()) as table_state,
  r.router_time, r.table_id, t.peer_id, t.router_id, a.*
from ribtrail_store.named_table t
join ribtrail_store.route r on r.table_id = t.id
join ribtrail_store.shown_nlri a on a.id = r.attribute_set_id
where t.ended_at is null and not ribtrail_store.holds_prefixes(t.family) and r.prefix >= 'ff00::/128';

create function ribtrail_store.nlri_route_at(moment timestamptz) returns setof ribtrail_store.nlri_route
language sql stable parallel safe as $$
select
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  ribtrail_store.nlri_key(r.prefix), ribtrail_store.path_id_of(r.path), r.since,
  ribtrail_store.shown_state(
    case when t.state_at <= moment then t.state else ribtrail_store.state_at(t.id, moment) end, t.known_until, moment),
  r.router_time, r.table_id, t.peer_id, t.router_id, a.*
from ribtrail_store.named_table t
join ribtrail_store.route_span r on r.table_id = t.id
join ribtrail_store.shown_nlri a on a.id = r.attribute_set_id
where ribtrail_store.require_history(moment)
  and t.created_at <= moment and (t.ended_at is null or t.ended_at > moment)
  and r.since <= moment and (r.until is null or r.until > moment)
  and not ribtrail_store.holds_prefixes(t.family) and r.prefix >= 'ff00::/128'
$$;

create view ribtrail_store.nlri_change as
select
  c.time,
  (array['announce', 'update', 'withdraw', 'peer-down', 'withdraw', 'peer-down'])[c.kind] as change,
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  ribtrail_store.nlri_key(c.prefix) as nlri_key, ribtrail_store.path_id_of(c.path) as path_id,
  case when c.kind <= 2 then c.time else c.previous_since end as since,
  ribtrail_store.state_at(c.table_id, c.time) as table_state,
  c.router_time, c.table_id, t.peer_id, t.router_id, a.*,
  case c.kind when 5 then 'missing from a new dump' when 6 then 'expired while stale' end as cause,
  c.previous_since,
  previous.next_hop as previous_next_hop,
  previous.extended_communities as previous_extended_communities,
  previous.fields as previous_fields
from ribtrail_store.named_table t
join ribtrail_store.every_change c on c.table_id = t.id
join ribtrail_store.shown_nlri a on a.id = coalesce(c.attribute_set_id, c.previous_attribute_set_id)
left join ribtrail_store.shown_nlri previous on previous.id = c.previous_attribute_set_id
where not ribtrail_store.holds_prefixes(t.family) and c.prefix >= 'ff00::/128';

create function ribtrail_store.texts(list jsonb) returns text[]
language sql immutable strict parallel safe
return array(select jsonb_array_elements_text(list));

-- Makes the view PLURAL, the view NAME_history and the function PLURAL_at for one kind of NLRI, which occurs in the
-- families that match a pattern. `fields` lists names and types; a name has one type in all kinds.
create procedure ribtrail_store.publish_kind(name text, kind text, families text, fields text)
language plpgsql as $publish$
declare
  plural text := name || case when name like '%x' then 'es' else 's' end;
  own_columns text := (
    select string_agg(
      format(
        case
          when type = 'jsonb' then 'fields -> %1$L as %1$I'
          when type like '%[]' then 'ribtrail_store.texts(fields -> %1$L)::%2$s as %1$I'
          else '(fields ->> %1$L)::%2$s as %1$I'
        end, field, type),
      ', ' order by position)
    from regexp_matches(fields, '(\w+) ([\w\[\]]+)', 'g') with ordinality as found (pair, position),
      lateral (select pair[1] as field, pair[2] as type) named);
  columns text := format(
    'router, router_address, peer_address, peer_distinguisher, peer_as, rib, family, %s, path_id, next_hop, as_path,
     origin_as, med, local_pref, communities, since, table_state, extended_communities, large_communities, origin,
     originator_id, cluster_list, path_status, other_attributes, malformed, router_time, nlri, fields, nlri_key,
     attribute_key, table_id, peer_id, router_id', own_columns);
  chosen text := format('where family like %L and nlri_kind = %L', families, kind);
begin
  execute format('create view ribtrail.%I as select %s from ribtrail_store.nlri_route %s', plural, columns, chosen);
  execute format(
    'create view ribtrail.%I as
     select time, change, %s, cause, previous_since, previous_next_hop, previous_extended_communities, previous_fields
     from ribtrail_store.nlri_change %s', name || '_history', columns, chosen);
  execute format(
    'create function ribtrail.%I(moment timestamptz) returns setof ribtrail.%I language sql stable parallel safe as %L',
    plural || '_at', plural, format('select %s from ribtrail_store.nlri_route_at(moment) %s', columns, chosen));
end
$publish$;

call ribtrail_store.publish_kind('ls_node', 'ls-node', 'link-state-%', '
  rd text, protocol text, identifier numeric,
  node_key uuid, asn bigint, bgp_ls_id bigint, ospf_area text, igp_router_id text, bgp_router_id inet,
  pseudonode boolean, name text, ipv4_router_id inet, ipv6_router_id inet, isis_areas text[], flags text[], mt_ids int[],
  sr_flags text[], srgb text[], srlb text[], sr_algorithms int[], max_sid_depth int, other_tlvs text[]');

call ribtrail_store.publish_kind('ls_link', 'ls-link', 'link-state-%', '
  rd text, protocol text, identifier numeric,
  local_node_key uuid, local_asn bigint, local_bgp_ls_id bigint, local_ospf_area text, local_igp_router_id text,
  local_bgp_router_id inet, local_ipv4_router_id inet, local_ipv6_router_id inet,
  remote_node_key uuid, remote_asn bigint, remote_bgp_ls_id bigint, remote_ospf_area text, remote_igp_router_id text,
  remote_bgp_router_id inet, remote_ipv4_router_id inet, remote_ipv6_router_id inet,
  local_link_id bigint, remote_link_id bigint, interface_address inet, neighbor_address inet, mt_id int,
  name text, igp_metric bigint, te_metric bigint, admin_group bigint,
  max_bandwidth float8, max_reservable_bandwidth float8, unreserved_bandwidth float8[], delay_us int,
  protection text[], mpls_protocols text[], srlgs bigint[], max_sid_depth int,
  adjacency_sids jsonb, peer_sids jsonb, srv6_adjacency_sids jsonb, other_tlvs text[]');

call ribtrail_store.publish_kind('ls_prefix', 'ls-prefix', 'link-state-%', '
  rd text, protocol text, identifier numeric,
  node_key uuid, asn bigint, bgp_ls_id bigint, ospf_area text, igp_router_id text, bgp_router_id inet,
  prefix inet, mt_id int, ospf_route_type text, metric bigint, igp_flags text[], route_tags bigint[],
  extended_route_tags numeric[], ospf_forwarding_address inet, prefix_sids jsonb, srv6_locator jsonb, other_tlvs text[]');

call ribtrail_store.publish_kind('evpn_route', 'evpn', 'l2vpn-evpn', '
  route_type int, route_type_name text, rd text, esi text, ethernet_tag bigint, mac macaddr, ip inet, prefix inet,
  gateway inet, originating_router inet, labels int[], vnis int[], srv6_sids inet[], route_targets text[],
  encapsulation text, router_mac macaddr, mobility_sequence bigint, sticky boolean, default_gateway boolean,
  esi_label int, single_active boolean, es_import macaddr, pmsi_tunnel_type text, pmsi_endpoint inet');

call ribtrail_store.publish_kind('flowspec_route', 'flowspec', '%-flowspec%', '
  rd text, rule text, actions text[], destination inet, source inet, protocols text, ports text, destination_ports text,
  source_ports text, icmp_types text, icmp_codes text, tcp_flags text, packet_lengths text, dscp text, fragment text,
  flow_labels text');

call ribtrail_store.publish_kind('rtc_route', 'rtc', 'ipv4-rtc', 'prefix_length int, asn bigint, route_target text');

call ribtrail_store.publish_kind('other_route', 'other', '%', 'route_type int, rd text');

drop procedure ribtrail_store.publish_kind;
