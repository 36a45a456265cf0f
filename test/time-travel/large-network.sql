-- 40 routers with :tables tables of :routes routes each, loaded three days before :now. One route in ten has changed
-- since, evenly over time. The first peer came up two hours ago, and the second went down then.
select ribtrail_store.prepare_history(:now - make_interval(days => day)) from generate_series(0, 3) day;

insert into ribtrail_store.router (key, address, name, first_at, last_at)
select n, '192.0.2.0'::inet + n, 'edge' || n, :now - interval '73 hours', :now from generate_series(1, 40) n;

insert into ribtrail_store.peer (
  id, router_id, type, distinguisher, address, connection_id, state, state_at, filtered, information)
select n, 1 + n % 40, 0, '\x0000000000000000', '100.64.0.0'::inet + n, gen_random_uuid(), 'up', :now, false, '{}'
from generate_series(1, :tables) n;

insert into ribtrail_store.rib_table (
  id, router_id, peer_id, rib, family, connection_id, created_at, state, state_at, incomplete, dump_clean,
  dump_began_at, dump_began_ms, recent_routes, first_load_ended_at, routes, repeats, ended_at, end_kind)
select (router_id % 16 << 27) + id, router_id, id, 'adj-in-pre', 'ipv4-unicast', connection_id, began, 'live', began,
  false, true, began, 0, 0, began + interval '1 minute', :routes, 0,
  case id when 2 then :now - interval '2 hours' end, case id when 2 then 4 end
from ribtrail_store.peer, lateral (select :now - make_interval(hours => case id when 1 then 2 else 72 end)) as t (began);

insert into ribtrail_store.attribute_set (id, digest, peer_id, atomic_aggregate, origin_as, as_path, wire)
select n, gen_random_uuid(), 1, false, n, n, '' from generate_series(1, 20000) n;

create temporary table route on commit drop as
select id, created_at, n, set_masklen('10.0.0.0'::inet + 256 * n, 24) as prefix, 1 + (peer_id * 7 + n) % 19999 as value,
  case when n % 10 = 0 and peer_id > 2
    then :now - interval '71 hours' * (abs(hashint4(peer_id * :routes + n)) / 2.0 ^ 31) end as changed_at
from ribtrail_store.rib_table, generate_series(1, :routes) n;

insert into ribtrail_store.route (attribute_set_id, since, table_id, first_load, prefix, path)
select value + (changed_at is not null)::int, coalesce(changed_at, created_at), id, changed_at is null, prefix, ''
from route
order by created_at, id, n;

insert into ribtrail_store.route_change (
  time, attribute_set_id, previous_attribute_set_id, previous_since, table_id, kind, previous_first_load, prefix, path)
select changed_at, value + 1, value, created_at, id, 2, true, prefix, ''
from route
where changed_at is not null
order by changed_at;

insert into ribtrail_store.prefix_origin (origin_as, routes, changed_at, prefix)
select distinct 1, 1, :now, prefix from route where id = (select min(id) from ribtrail_store.rib_table);
