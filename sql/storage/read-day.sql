-- The changes of the day that starts at $1, file by file and in order. With $2, its first loads and peer events too.
with loading as (
  select array(
    select id from ribtrail_store.rib_table
    where $2 and created_at < $1::timestamptz + interval '24 hours' and coalesce(first_load_ended_at >= $1, true)
  ) as table_ids
), changes as (
  select time, table_id, prefix, path, labels, attribute_set_id, previous_attribute_set_id
  from ribtrail_store.route_change
  where time >= $1 and time < $1::timestamptz + interval '24 hours'
  union all
  select since, table_id, prefix, path, labels, attribute_set_id, null
  from ribtrail_store.route_span
  where (select table_ids <> '{}' from loading) and table_id = any ((select table_ids from loading)::int[])
    and first_load and since >= $1 and since < $1::timestamptz + interval '24 hours'
), entries as (
  select
    c.time, 1 as rank, t.peer_id, t.peer_as, t.rib, null as state, t.family, c.prefix, c.path, c.labels,
    c.attribute_set_id, c.previous_attribute_set_id
  from changes c
  join ribtrail_store.rib_table t on t.id = c.table_id
  union all
  -- A session comes up before the routes of the same moment, and goes down after their removal.
  select
    e.time, case e.state when 'up' then 0 else 2 end, peer_id, e.peer_as, coalesce(views.rib, 'adj-in-pre'), e.state,
    null, null, null, null, null, null
  from ribtrail_store.peer_event e
  left join (select distinct peer_id, rib from ribtrail_store.rib_table) views using (peer_id)
  where $2 and e.state_changed and e.time >= $1 and e.time < $1::timestamptz + interval '24 hours'
)
select
  p.router_id as "routerId", p.router, e.rib, p.peer_distinguisher as distinguisher,
  ribtrail_store.micros(e.time)::float8 as time,
  host(p.peer_address) as address, e.peer_as::float8 as asn,
  host(peer.local_address) as "localAddress", peer.local_as::float8 as "localAs",
  e.state, e.family, text(e.prefix) as prefix, e.path, e.labels,
  (select wire from ribtrail_store.attribute_set where id = e.attribute_set_id),
  case when not ribtrail_store.holds_prefixes(e.family) then (
    select nlri from ribtrail_store.attribute_set where id = coalesce(e.attribute_set_id, e.previous_attribute_set_id)
  ) end as nlri
from entries e
join ribtrail_store.named_peer p using (peer_id)
join ribtrail_store.peer on peer.id = e.peer_id
order by p.router_id, e.rib, p.peer_distinguisher, e.time, e.rank
