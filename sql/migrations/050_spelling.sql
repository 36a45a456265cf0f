-- How stored values are shown. Each function is one expression, so that the planner inlines it.

create function ribtrail_store.unsigned(octets bytea) returns bigint
language sql immutable parallel safe
return ('x' || lpad(encode(octets, 'hex'), 16, '0'))::bit(64)::bigint;

-- RFC 4364 §4.2. A type that it does not define is shown as hex.
create function ribtrail_store.rd_text(rd bytea) returns text
language sql immutable parallel safe
-- Nearly every peer has the first, and reading the fields is slow.
return case when rd = '\x0000000000000000' then '0:0' else case ribtrail_store.unsigned(substr(rd, 1, 2))
  when 0 then ribtrail_store.unsigned(substr(rd, 3, 2))::text || ':' || ribtrail_store.unsigned(substr(rd, 5, 4))::text
  when 1 then host('0.0.0.0'::inet + ribtrail_store.unsigned(substr(rd, 3, 4)))
    || ':' || ribtrail_store.unsigned(substr(rd, 7, 2))::text
  when 2 then ribtrail_store.unsigned(substr(rd, 3, 4))::text || ':' || ribtrail_store.unsigned(substr(rd, 7, 2))::text
  else '0x' || encode(substr(rd, 1, 8), 'hex')
end end;

create function ribtrail_store.rd_of(path bytea) returns text
language sql immutable parallel safe
return case when length(path) >= 8 then ribtrail_store.rd_text(path) end;

create function ribtrail_store.path_id_of(path bytea) returns bigint
language sql immutable parallel safe
return case when length(path) in (4, 12) then ribtrail_store.unsigned(substr(path, length(path) - 3)) end;

-- RFC 8277 §2.2: a label is the top 20 bits of three octets.
create function ribtrail_store.label_values(labels bytea) returns int[]
language sql immutable strict parallel safe
return array(
  select (ribtrail_store.unsigned(substr(labels, start, 3)) >> 4)::int
  from generate_series(1, length(labels), 3) as start
);

-- RFC 9252 §4: some bits of a service SID may travel in the top of the route's label field.
create function ribtrail_store.transposed_sid(service jsonb, labels bytea) returns inet
language sql immutable strict parallel safe
return (
  select regexp_replace(encode(substr(varbit_send(overlay(
    ('x' || (service ->> 'sid'))::bit(128)
    placing substring(('x' || encode(labels, 'hex'))::bit(24) for (service ->> 'length')::int)
    from (service ->> 'offset')::int + 1)), 5), 'hex'), '(....)(?!$)', '\1:', 'g')::inet
  where (service ->> 'length')::int <= 8 * length(labels)
);

create function ribtrail_store.service_sid(service jsonb, labels bytea) returns inet
language sql immutable parallel safe
return ribtrail_store.transposed_sid(service, coalesce(labels, ''));

-- False for the families whose `prefix` is only a digest of their NLRI.
create function ribtrail_store.holds_prefixes(family text) returns boolean
language sql immutable parallel safe
return family in (
  'ipv4-unicast', 'ipv4-multicast', 'ipv4-labeled', 'ipv4-vpn',
  'ipv6-unicast', 'ipv6-multicast', 'ipv6-labeled', 'ipv6-vpn');

create function ribtrail_store.origin_text(origin "char") returns text
language sql immutable parallel safe
return case origin when 'i' then 'igp' when 'e' then 'egp' when '?' then 'incomplete' end;

create function ribtrail_store.micros(moment timestamptz) returns bigint
language sql stable parallel safe
return (extract(epoch from moment) * 1000000)::bigint;

-- Every table, ended or not, with the names of its router and peer.
create view ribtrail_store.named_table as
select
  t.*,
  coalesce(nullif(router.name, ''), host(router.address)) as router,
  router.address as router_address,
  peer.address as peer_address,
  ribtrail_store.rd_text(peer.distinguisher) as peer_distinguisher,
  peer.type as peer_type,
  peer.local_as, peer.sent_open, peer.received_open,
  -- After this moment nothing is known: the collector or the consumer has stopped, or the consumer is far behind.
  connection.last_at + (select silence_limit from ribtrail_store.installation) as known_until
from ribtrail_store.rib_table t
left join ribtrail_store.router on router.id = t.router_id
left join ribtrail_store.peer on peer.id = t.peer_id
left join ribtrail_store.connection on connection.id = t.connection_id;

create function ribtrail_store.shown_state(state text, known_until timestamptz, moment timestamptz) returns text
language sql immutable parallel safe
return case when state <> 'incomplete' and moment > known_until then 'stale' else state end;

create view ribtrail_store.shown_attributes as
select
  id, next_hop, as_path, origin_as, med, local_pref,
  string_to_array(communities, ' ') as communities,
  string_to_array(extended_communities, ' ') as extended_communities,
  string_to_array(large_communities, ' ') as large_communities,
  ribtrail_store.origin_text(origin) as origin,
  link_local_next_hop, atomic_aggregate, aggregator, originator_id,
  string_to_array(cluster_list, ' ')::inet[] as cluster_list,
  otc, aigp, path_status, path_status_reason,
  string_to_array(other_attributes, ' ') as other_attributes,
  malformed,
  details -> 'srv6' as srv6
from ribtrail_store.attribute_set;
