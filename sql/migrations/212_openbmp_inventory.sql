create view openbmp.routers as
select
  ribtrail_store.obmp_key(1, router_id) as hash_id,
  coalesce(sys_name, '')::varchar(200) as name,
  router_address as ip_address,
  null::bigint as router_as,
  ribtrail_store.obmp_time(state_since) as timestamp,
  sys_descr::varchar(255) as description,
  case state when 'up' then 'up' else 'down' end::openbmp.opstate as state,
  false as ispassive,
  -- RFC 7854 §4.5, from the collector's words for it.
  array_position(
    array['administratively closed', 'unspecified reason', 'out of resources', 'redundant connection',
      'permanently administratively closed'],
    substring(down_reason from '^the router sent a Termination: ([a-z ]*[a-z])')) - 1 as term_reason_code,
  down_reason::varchar(255) as term_reason_text,
  substring(down_reason from '^the router sent a Termination: [^:]*: (.*)') as term_data,
  nullif(array_to_string(information, ' '), '') as init_data,
  openbmp.find_geo_ip(router_address) as geo_ip_start,
  ribtrail_store.obmp_digest(convert_to(collector, 'UTF8')) as collector_hash_id,
  null::inet as bgp_id
from ribtrail.routers;

create view openbmp.collectors as
select
  ribtrail_store.obmp_digest(convert_to(collector, 'UTF8')) as hash_id,
  case when bool_or(state = 'up') then 'up' else 'down' end::openbmp.opstate as state,
  collector::varchar(64) as admin_id,
  (string_agg(host(router_address), ', ' order by router_address) filter (where state = 'up'))::varchar(4096) as routers,
  (count(*) filter (where state = 'up'))::smallint as router_count,
  ribtrail_store.obmp_time(max(state_since)) as timestamp,
  collector::varchar(200) as name,
  null::varchar(40) as ip_address
from ribtrail.routers
group by collector;

create view openbmp.bgp_peers as
select
  ribtrail_store.obmp_key(2, p.id) as hash_id,
  ribtrail_store.obmp_key(1, p.router_id) as router_hash_id,
  ribtrail_store.rd_text(p.distinguisher)::varchar(32) as peer_rd,
  family(p.address) = 4 as isipv4,
  p.address as peer_addr,
  case when p.address = '0.0.0.0' and p.bgp_id is null then router.name else '' end::varchar(200) as name,
  coalesce(p.bgp_id, '0.0.0.0') as peer_bgp_id,
  coalesce(p.asn, 0) as peer_as,
  case p.state when 'unknown' then '' else p.state end::openbmp.opstate as state,
  p.type = 1 as isl3vpnpeer,
  ribtrail_store.obmp_time(p.state_at) as timestamp,
  p.type <> 3 and (
    select coalesce(bool_or(rib like '%-pre'), true) from ribtrail_store.rib_table where peer_id = p.id and ended_at is null
  ) as isprepolicy,
  openbmp.find_geo_ip(p.address) as geo_ip_start,
  p.local_address as local_ip,
  (p.sent_open ->> 'bgpId')::inet as local_bgp_id,
  p.local_port,
  case when p.sent_open is not null then least((p.sent_open ->> 'holdTime')::int, 32767)::smallint end as local_hold_time,
  p.local_as as local_asn,
  p.remote_port,
  case when p.received_open is not null then least((p.received_open ->> 'holdTime')::int, 32767)::smallint
    end as remote_hold_time,
  ribtrail_store.obmp_capabilities(p.sent_open)::varchar(4096) as sent_capabilities,
  ribtrail_store.obmp_capabilities(p.received_open)::varchar(4096) as recv_capabilities,
  p.down_code as bmp_reason,
  p.down_error_code as bgp_err_code,
  p.down_error_subcode as bgp_err_subcode,
  p.down_reason::varchar(255) as error_text,
  p.type = 3 as islocrib,
  p.filtered as islocribfiltered,
  p.table_name::varchar(255)
from ribtrail_store.peer p
left join ribtrail_store.router on router.id = p.router_id;

create view openbmp.peer_event_log as
select
  ribtrail_store.micros(time) as id,
  state::openbmp.opstate,
  ribtrail_store.obmp_key(2, peer_id) as peer_hash_id,
  (details ->> 'localAddress')::inet as local_ip,
  (details #>> '{sentOpen,bgpId}')::inet as local_bgp_id,
  (details ->> 'localPort')::int as local_port,
  (details #>> '{sentOpen,holdTime}')::int as local_hold_time,
  openbmp.find_geo_ip(peer_address) as geo_ip_start,
  (details #>> '{sentOpen,as}')::bigint as local_asn,
  (details ->> 'remotePort')::int as remote_port,
  (details #>> '{receivedOpen,holdTime}')::int as remote_hold_time,
  ribtrail_store.obmp_capabilities(details -> 'sentOpen')::varchar(4096) as sent_capabilities,
  ribtrail_store.obmp_capabilities(details -> 'receivedOpen')::varchar(4096) as recv_capabilities,
  reason_code as bmp_reason,
  error_code as bgp_err_code,
  error_subcode as bgp_err_subcode,
  case when state = 'down' then reason end::varchar(255) as error_text,
  ribtrail_store.obmp_time(time) as timestamp
from ribtrail.peer_events
where state_changed;

create view openbmp.stat_reports as
select
  ribtrail_store.micros(time) as id,
  ribtrail_store.obmp_key(2, peer.id) as peer_hash_id,
  max(counted) filter (where s.type = 0) as prefixes_rejected,
  max(counted) filter (where s.type = 1) as known_dup_prefixes,
  max(counted) filter (where s.type = 2) as known_dup_withdraws,
  max(counted) filter (where s.type = 3) as updates_invalid_by_cluster_list,
  max(counted) filter (where s.type = 4) as updates_invalid_by_as_path_loop,
  max(counted) filter (where s.type = 5) as updates_invalid_by_originagtor_id,
  max(counted) filter (where s.type = 6) as updates_invalid_by_as_confed_loop,
  max(counted) filter (where s.type = 7) as num_routes_adj_rib_in,
  max(counted) filter (where s.type = 8) as num_routes_local_rib,
  ribtrail_store.obmp_time(time) as timestamp
from ribtrail_store.peer
join ribtrail_store.statistic s on s.peer_id = peer.id
cross join lateral (select case when value < 2::numeric ^ 63 then value::bigint end as counted) fitted
group by 1, 2, 12;

-- ribtrail keeps no accounts.
create view openbmp.users as
select ''::varchar(50) as username, ''::varchar(50) as password, ''::openbmp.user_role as type
where false;

create view openbmp.v_peers as
select
  coalesce(nullif(r.name, ''), host(r.ip_address))::varchar as routername, r.ip_address as routerip,
  p.local_ip as localip, p.local_port as localport, p.local_asn as localasn, p.local_bgp_id as localbgpid,
  coalesce(nullif(p.name, ''), host(p.peer_addr))::varchar as peername, p.peer_addr as peerip,
  p.remote_port as peerport, p.peer_as as peerasn, p.peer_bgp_id as peerbgpid,
  p.local_hold_time as localholdtime, p.remote_hold_time as peerholdtime,
  p.state as peer_state, r.state as router_state,
  p.isipv4 as ispeeripv4, p.isl3vpnpeer as ispeervpn, p.isprepolicy, p.timestamp as lastmodified,
  p.bmp_reason as lastbmpreasoncode, p.bgp_err_code as lastdowncode, p.bgp_err_subcode as lastdownsubcode,
  p.error_text as lastdownmessage, p.timestamp as lastdowntimestamp,
  p.sent_capabilities as sentcapabilities, p.recv_capabilities as recvcapabilities,
  (select as_name from openbmp.info_asn where asn = p.peer_as) as as_name,
  p.islocrib, p.islocribfiltered, p.table_name, p.hash_id as peer_hash_id, p.router_hash_id, p.geo_ip_start
from openbmp.bgp_peers p
join openbmp.routers r on r.hash_id = p.router_hash_id;
