create schema ribtrail;

create view ribtrail.tables as
select
  router, router_address, peer_address, peer_distinguisher, peer_as, rib, family,
  ribtrail_store.shown_state(state, known_until, now()) as state,
  state_at as state_since,
  routes,
  repeats as repeated_announcements,
  created_at as since,
  id as table_id, peer_id, router_id
from ribtrail_store.named_table
where ended_at is null;

create view ribtrail.routers as
select
  coalesce(nullif(router.name, ''), host(router.address)) as router,
  router.address as router_address,
  router.name as sys_name,
  router.description as sys_descr,
  router.information,
  case
    when latest.closed_at is not null then 'down'
    when now() > latest.last_at + (select silence_limit from ribtrail_store.installation) then 'unknown'
    else 'up'
  end as state,
  coalesce(latest.closed_at, latest.opened_at) as state_since,
  latest.close_reason as down_reason,
  latest.collector,
  router.first_at as first_seen,
  latest.last_message_at as last_message,
  latest.applied_at as last_stored,
  (select count(*) from ribtrail_store.peer where router_id = router.id) as peers,
  (select count(*) from ribtrail_store.peer where router_id = router.id and state = 'up') as peers_up,
  (select coalesce(sum(routes), 0)::bigint from ribtrail_store.rib_table
   where router_id = router.id and ended_at is null) as routes,
  router.id as router_id
from ribtrail_store.router
cross join lateral (
  (select * from ribtrail_store.connection
   where router_id = router.id and closed_at is null order by precedence desc limit 1)
  union all
  (select * from ribtrail_store.connection where router_id = router.id order by closed_at desc limit 1)
  limit 1
) latest;

create view ribtrail.peers as
select
  coalesce(nullif(router.name, ''), host(router.address)) as router,
  router.address as router_address,
  peer.address as peer_address,
  ribtrail_store.rd_text(peer.distinguisher) as peer_distinguisher,
  peer.asn as peer_as,
  case peer.type when 0 then 'global' when 1 then 'rd' when 2 then 'local' when 3 then 'loc-rib'
    else peer.type::text end as peer_type,
  peer.bgp_id as peer_bgp_id,
  peer.state,
  peer.state_at as state_since,
  connection.closed_at is not null
    or now() > connection.last_at + (select silence_limit from ribtrail_store.installation) as stale,
  (select coalesce(sum(routes), 0)::bigint from ribtrail_store.rib_table
   where peer_id = peer.id and ended_at is null) as routes,
  peer.local_address, peer.local_port, peer.remote_port, peer.local_as,
  (peer.sent_open ->> 'bgpId')::inet as local_bgp_id,
  (peer.sent_open ->> 'holdTime')::int as local_hold_time,
  (peer.received_open ->> 'holdTime')::int as peer_hold_time,
  case when peer.sent_open is not null then array(select jsonb_array_elements_text(peer.sent_open -> 'capabilities'))
    end as sent_capabilities,
  case when peer.received_open is not null
    then array(select jsonb_array_elements_text(peer.received_open -> 'capabilities'))
    end as received_capabilities,
  peer.sent_open ->> 'role' as local_role,
  peer.received_open ->> 'role' as peer_role,
  peer.table_name, peer.filtered, peer.information,
  peer.down_at as last_down,
  peer.down_code as last_down_code,
  peer.down_reason as last_down_reason,
  peer.id as peer_id,
  router.id as router_id
from ribtrail_store.peer
join ribtrail_store.router on router.id = peer.router_id
left join ribtrail_store.connection on connection.id = peer.connection_id;

create view ribtrail.peer_events as
select
  e.time, p.router, p.router_address, p.peer_address, p.peer_distinguisher, e.peer_as,
  e.state, e.state_changed, e.reason, e.reason_code, e.error_code, e.error_subcode, e.details, e.router_time,
  e.peer_id, p.router_id
from ribtrail_store.peer_event e
join ribtrail.peers p using (peer_id);

create view ribtrail.statistics as
select
  s.time, p.router, p.router_address, p.peer_address, p.peer_distinguisher, p.peer_as,
  s.type, statistic_type.name, s.family, s.value, s.raw, s.router_time, s.peer_id, p.router_id
from ribtrail_store.statistic s
join ribtrail.peers p using (peer_id)
left join ribtrail_store.statistic_type using (type);

create view ribtrail.table_states as
select
  s.since as time, t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  s.state, t.ended_at as table_ended, s.table_id, t.peer_id, t.router_id
from ribtrail_store.table_state s
join ribtrail_store.named_table t on t.id = s.table_id;

create view ribtrail.undecodable_messages as
select
  r.router, r.router_address, peer.address as peer_address,
  m.reason, m.count, m.first_at as first_seen, m.last_at as last_seen, m.detail, m.sample, m.router_id
from ribtrail_store.undecodable_message m
join ribtrail.routers r using (router_id)
left join ribtrail_store.peer on peer.id = m.peer_id;

create view ribtrail.set_aside_batches as
select b.time, r.router, r.router_address, b.reason, b.partition, b.log_offset, b.bytes, b.router_id
from ribtrail_store.set_aside_batch b
left join ribtrail.routers r using (router_id);
