-- A change, with those names of its table that are cheap to carry. Conditions on them reach each source of changes.
create type ribtrail_store.named_change as (
  router text, router_address inet, peer_address inet, rib text, family text, peer_id int, router_id int,
  time timestamptz, router_time timestamptz, kind smallint, table_id int, prefix inet, path bytea,
  attribute_set_id bigint, labels bytea,
  previous_attribute_set_id bigint, previous_labels bytea, previous_since timestamptz
);

-- A first load's announcements have no rows of their own. These two indexes find them by time, in the routes that are
-- unchanged since and in the changes that replaced the others.
create index on ribtrail_store.route_change (previous_since) where previous_first_load;

do $$
begin
  -- Before version 16 it would make every changed route write a new entry in the primary key.
  if current_setting('server_version_num')::int >= 160000 then
    create index on ribtrail_store.route using brin (since) where first_load;
    for shard in 0..15 loop
      -- Vacuum adds new pages to this index. Until then each search reads them.
      execute format('alter table ribtrail_store.route_%s set (autovacuum_vacuum_insert_scale_factor = 0.02)', shard);
    end loop;
  end if;
end
$$;

create function ribtrail_store.tables_loading(earliest timestamptz, latest timestamptz)
returns setof ribtrail_store.named_table
language sql stable parallel safe as $$
select *
from ribtrail_store.named_table
where created_at <= latest and (first_load_ended_at is null or first_load_ended_at >= earliest)
$$;

-- The stored changes of a span, ends included, and those that other rows imply. It reads routes only of the tables that
-- loaded or ended in the span. Each part has its own join, since one around the union could not use the primary key.
create function ribtrail_store.changes_between(earliest timestamptz, latest timestamptz)
returns setof ribtrail_store.named_change
language sql stable parallel safe as $$
select
  t.router, t.router_address, t.peer_address, t.rib, t.family, t.peer_id, t.router_id,
  c.time, c.router_time, c.kind, c.table_id, c.prefix, c.path, c.attribute_set_id, c.labels,
  c.previous_attribute_set_id, c.previous_labels, c.previous_since
from ribtrail_store.named_table t
join ribtrail_store.route_change c on c.table_id = t.id
where c.time between earliest and latest
union all
select
  t.router, t.router_address, t.peer_address, t.rib, t.family, t.peer_id, t.router_id,
  r.since, r.router_time, 1::smallint, r.table_id, r.prefix, r.path, r.attribute_set_id, r.labels,
  null::bigint, null::bytea, null::timestamptz
from ribtrail_store.tables_loading(earliest, latest) t
join ribtrail_store.route r on r.table_id = t.id
where exists (select from ribtrail_store.tables_loading(earliest, latest))
  and r.first_load and r.since between earliest and latest
union all
select
  t.router, t.router_address, t.peer_address, t.rib, t.family, t.peer_id, t.router_id,
  c.previous_since, c.previous_router_time, 1::smallint, c.table_id, c.prefix, c.path,
  c.previous_attribute_set_id, c.previous_labels, null::bigint, null::bytea, null::timestamptz
from ribtrail_store.tables_loading(earliest, latest) t
join ribtrail_store.route_change c on c.table_id = t.id
where exists (select from ribtrail_store.tables_loading(earliest, latest))
  and c.previous_first_load and c.previous_since between earliest and latest and c.time >= earliest
union all
select
  t.router, t.router_address, t.peer_address, t.rib, t.family, t.peer_id, t.router_id,
  t.ended_at, null::timestamptz, t.end_kind, r.table_id, r.prefix, r.path, null::bigint, null::bytea,
  r.attribute_set_id, r.labels, r.since
from ribtrail_store.named_table t
join ribtrail_store.route r on r.table_id = t.id
where exists (select from ribtrail_store.rib_table where ended_at between earliest and latest and not drained)
  and t.ended_at between earliest and latest and not t.drained
$$;

create view ribtrail_store.every_change as
select
  time, router_time, kind, table_id, prefix, path, attribute_set_id, labels,
  previous_attribute_set_id, previous_labels, previous_since
from ribtrail_store.changes_between('-infinity', 'infinity');

-- The net change of each route, as kinds 7 added, 8 changed and 9 removed. A change counts its new value up and its
-- old one down, so all cancels but the values at the two moments. Routes are matched by peer, view and family, so a
-- session that came back with the same routes leaves nothing.
create function ribtrail_store.net_changes(earlier timestamptz, later timestamptz)
returns setof ribtrail_store.named_change
language sql stable parallel safe as $$
select
  router, router_address, peer_address, rib, family, peer_id, router_id,
  max(time), null::timestamptz, (8 - sum(balance))::smallint, max(table_id), prefix, path,
  max(attribute_set_id) filter (where balance > 0), string_agg(labels, '') filter (where balance > 0),
  max(attribute_set_id) filter (where balance < 0), string_agg(labels, '') filter (where balance < 0),
  min(first_since) filter (where balance < 0)
from (
  select
    router, router_address, peer_address, rib, family, peer_id, router_id, prefix, path,
    value.attribute_set_id, value.labels, sum(sign)::int as balance,
    max(time) as time, min(previous_since) filter (where sign < 0) as first_since, max(table_id) as table_id
  from ribtrail_store.changes_between(earlier + interval '1 microsecond', later) c,
    lateral (values (1, c.attribute_set_id, c.labels), (-1, c.previous_attribute_set_id, c.previous_labels))
      as value (sign, attribute_set_id, labels)
  where value.attribute_set_id is not null
  group by router, router_address, peer_address, rib, family, peer_id, router_id, prefix, path,
    value.attribute_set_id, value.labels
  having sum(sign) <> 0
) net
group by router, router_address, peer_address, rib, family, peer_id, router_id, prefix, path
$$;

-- One view and two functions show changes alike. A removal shows the route as it was when it was removed.
do $$
declare
  shown constant text := $shown$
select
  c.time,
  (array['announce', 'update', 'withdraw', 'peer-down', 'withdraw', 'peer-down', 'added', 'changed', 'removed'])[c.kind]
    as change,
  c.router, c.router_address, c.peer_address, t.peer_distinguisher, t.peer_as, c.rib, c.family,
  ribtrail_store.rd_of(c.path) as rd, c.prefix, ribtrail_store.path_id_of(c.path) as path_id,
  a.next_hop, a.as_path, a.origin_as, a.med, a.local_pref, a.communities,
  case when c.attribute_set_id is not null then c.time else c.previous_since end as since,
  %s as table_state,
  case when t.judged and (select vrps_during from ribtrail_store.rpki_feed) @> c.time then
    ribtrail_store.origin_verdict(
      c.prefix, ribtrail_store.judged_origin(a.origin_as, a.as_path, a.malformed, t.own_as), c.time)
  end as rpki,
  case when t.judged and (select aspas_during from ribtrail_store.rpki_feed) @> c.time then
    (ribtrail_store.verify_path(a.as_path, t.peer_as, t.peer_role, c.time)).aspa
  end as aspa,
  ribtrail_store.label_values(case when c.attribute_set_id is null then c.previous_labels else c.labels end) as labels,
  a.extended_communities, a.large_communities, a.origin, a.link_local_next_hop, a.atomic_aggregate, a.aggregator,
  a.originator_id, a.cluster_list, a.otc, a.aigp, a.path_status, a.path_status_reason, a.other_attributes, a.malformed,
  ribtrail_store.service_sid(a.srv6, case when c.attribute_set_id is null then c.previous_labels else c.labels end)
    as srv6_sid,
  a.srv6 ->> 'behavior' as srv6_behavior,
  case c.kind when 5 then 'missing from a new dump' when 6 then 'expired while stale' end as cause,
  c.previous_since,
  previous.next_hop as previous_next_hop,
  previous.as_path as previous_as_path,
  previous.origin_as as previous_origin_as,
  previous.med as previous_med,
  previous.local_pref as previous_local_pref,
  previous.communities as previous_communities,
  previous.extended_communities as previous_extended_communities,
  previous.large_communities as previous_large_communities,
  ribtrail_store.label_values(c.previous_labels) as previous_labels,
  c.router_time, c.table_id, c.path as path_key, c.peer_id, c.router_id
from %s c
left join ribtrail_store.judged_table t on t.id = c.table_id
left join ribtrail_store.shown_attributes a on a.id = coalesce(c.attribute_set_id, c.previous_attribute_set_id)
left join ribtrail_store.shown_attributes previous on previous.id = c.previous_attribute_set_id
where ribtrail_store.holds_prefixes(c.family)
$shown$;
  state_then constant text :=
    'case when t.state_at <= c.time then t.state else ribtrail_store.state_at(c.table_id, c.time) end';
  state_at_either constant text := $state$coalesce(
    nullif(ribtrail_store.shown_state(
      ribtrail_store.state_at(c.table_id, later), t.known_until, least(later, t.ended_at)), 'live'),
    ribtrail_store.state_at(c.table_id, earlier),
    'live')$state$;
  as_function constant text :=
    'create function ribtrail.%s returns setof ribtrail.route_history language sql stable parallel safe as %L';
begin
  execute 'create view ribtrail.route_history as '
    || format(shown, state_then, 'ribtrail_store.changes_between(''-infinity'', ''infinity'')');
  execute format(as_function, 'route_changes(earliest timestamptz, latest timestamptz)',
    format(shown, state_then, 'ribtrail_store.changes_between(earliest, latest)')
    || 'and ribtrail_store.require_history(earliest)');
  execute format(as_function, 'route_diff(earlier timestamptz, later timestamptz)',
    format(shown, state_at_either, 'ribtrail_store.net_changes(earlier, later)')
    || 'and ribtrail_store.require_history(earlier)');
end
$$;
