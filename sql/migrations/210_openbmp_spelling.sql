-- OpenBMP 2.2's names, types and spellings, as read-only views. What they share is in ribtrail_store.
create schema openbmp;

create type openbmp.opstate as enum ('up', 'down', '');
create type openbmp.user_role as enum ('admin', 'oper', '');
create type openbmp.ls_proto as enum ('IS-IS_L1', 'IS-IS_L2', 'OSPFv2', 'Direct', 'Static', 'OSPFv3', '');
create type openbmp.ospf_route_type as enum ('Intra', 'Inter', 'Ext-1', 'Ext-2', 'NSSA-1', 'NSSA-2', '');
create type openbmp.ls_mpls_proto_mask as enum ('LDP', 'RSVP-TE', '');

-- Its keys are opaque, so ours are our ids behind one digit for the kind: 1 a router, 2 a peer.
create function ribtrail_store.obmp_key(kind int, id int) returns uuid
language sql immutable parallel safe
return (kind::text || lpad(to_hex(id), 31, '0'))::uuid;

create function ribtrail_store.obmp_digest(content bytea) returns uuid
language sql immutable parallel safe
return encode(substr(sha256(content), 1, 16), 'hex')::uuid;

create function ribtrail_store.obmp_time(moment timestamptz) returns timestamp
language sql immutable parallel safe
return moment at time zone 'UTC';

create function ribtrail_store.obmp_path(as_path text) returns bigint[]
language sql immutable parallel safe
return string_to_array(translate(coalesce(as_path, ''), '{}()[]', ''), ' ')::bigint[];

-- The last AS, even inside a set, and 0 for an empty path.
create function ribtrail_store.obmp_origin_as(origin_as bigint, as_path text) returns bigint
language sql immutable parallel safe
return coalesce(origin_as, substring(as_path from '(\d+)\D*$')::bigint, 0);

-- An empty list holds one empty string.
create function ribtrail_store.obmp_list(list text) returns text[]
language sql immutable parallel safe
return coalesce(string_to_array(list, ' '), '{""}');

create function ribtrail_store.obmp_extended_communities(list text) returns text[]
language sql immutable parallel safe
return ribtrail_store.obmp_list(replace(replace(replace(replace(list,
  'encapsulation=', 'encap='), 'ospf-domain=', 'ospf-did='), 'vrf-import=', 'import='), 'bandwidth=', 'link-bw='));

create function ribtrail_store.obmp_family_codes(family text) returns text
language sql immutable parallel safe
return format(' : afi=%s safi=%s',
  coalesce(
    '{"ipv4": 1, "ipv6": 2, "l2vpn": 25, "link-state": 16388}'::jsonb ->> substring(family from '^(link-state|\w+)'),
    substring(family from '^afi(\d+)')),
  coalesce(
    '{"unicast": 1, "multicast": 2, "labeled": 4, "mvpn": 5, "vpls": 65, "evpn": 70, "global": 71, "ls-vpn": 72,
      "sr-policy": 73, "vpn": 128, "rtc": 132, "flowspec": 133, "flowspec-vpn": 134}'::jsonb
      ->> regexp_replace(family, '^(link-state|\w+)-', ''),
    substring(family from 'safi(\d+)$')));

create function ribtrail_store.obmp_capabilities(open jsonb) returns varchar(4096)
language sql immutable parallel safe
return (
  select string_agg(
    case name
      when 'multiprotocol' then 'MPBGP (1)' || ribtrail_store.obmp_family_codes(words[2])
      when 'add-path' then 'ADD Path (69)' || ribtrail_store.obmp_family_codes(words[2])
        || ' send/receive=' || coalesce(array_position('{receive,send,send-receive}', words[3]), 0)::text
      else coalesce(
        '{"route-refresh": "Route Refresh (2)", "outbound-route-filtering": "Outbound Filter (3)",
          "graceful-restart": "Graceful Restart (64)", "four-octet-as": "4 Octet ASN (65)",
          "multisession": "Multi-session (68)", "enhanced-route-refresh": "Route Refresh Enhanced (70)",
          "route-refresh-prestandard": "Route Refresh Old (128)", "extended-next-hop": 5, "extended-message": 6,
          "bgpsec": 7, "multiple-labels": 8, "role": 9, "dynamic-capability": 67, "long-lived-graceful-restart": 71,
          "fqdn": 73, "software-version": 75, "paths-limit": 76}'::jsonb ->> name,
        replace(name, 'capability-', ''))
    end, ', ' order by position)
  from jsonb_array_elements_text(open -> 'capabilities') with ordinality as listed (capability, position),
    string_to_array(capability, ' ') as words,
    lateral (select words[1] as name) named
)::varchar(4096);
