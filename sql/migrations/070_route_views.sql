create view ribtrail.routes as
select
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  ribtrail_store.rd_of(r.path) as rd, r.prefix, ribtrail_store.path_id_of(r.path) as path_id,
  a.next_hop, a.as_path, a.origin_as, a.med, a.local_pref, a.communities,
  r.since,
  ribtrail_store.shown_state(t.state, t.known_until, now()) as table_state,
  case when t.judged and (select vrps_during from ribtrail_store.rpki_feed) @> 'infinity'::timestamptz then
    ribtrail_store.origin_verdict(
      r.prefix, ribtrail_store.judged_origin(a.origin_as, a.as_path, a.malformed, t.own_as), 'infinity')
  end as rpki,
  case when t.judged and (select aspas_during from ribtrail_store.rpki_feed) @> 'infinity'::timestamptz then
    (ribtrail_store.verify_path(a.as_path, t.peer_as, t.peer_role, 'infinity')).aspa
  end as aspa,
  ribtrail_store.label_values(r.labels) as labels,
  a.extended_communities, a.large_communities, a.origin, a.link_local_next_hop, a.atomic_aggregate, a.aggregator,
  a.originator_id, a.cluster_list, a.otc, a.aigp, a.path_status, a.path_status_reason, a.other_attributes, a.malformed,
  ribtrail_store.service_sid(a.srv6, r.labels) as srv6_sid, a.srv6 ->> 'behavior' as srv6_behavior,
  r.router_time, r.table_id, r.path as path_key, t.peer_id, t.router_id
from ribtrail_store.judged_table t
join ribtrail_store.route r on r.table_id = t.id
left join ribtrail_store.shown_attributes a on a.id = r.attribute_set_id
where t.ended_at is null and ribtrail_store.holds_prefixes(t.family);

-- Every value that a route has had, with the span in which it held. `until` is null while the row is still in `route`.
create view ribtrail_store.route_span as
select table_id, prefix, path, attribute_set_id, labels, since, null::timestamptz as until, router_time, first_load
from ribtrail_store.route
union all
select
  table_id, prefix, path, previous_attribute_set_id, previous_labels, previous_since, time, previous_router_time,
  previous_first_load
from ribtrail_store.route_change
where kind <> 1;

-- Called for each row of a result, where it is usually left out or asked of few rows.
create function ribtrail_store.state_at(of_table int, moment timestamptz) returns text
language sql stable parallel safe
return (
  select state from ribtrail_store.table_state where table_id = of_table and since <= moment order by since desc limit 1
);

-- The prefixes that cover an address or prefix, less those that no table has had. While many deltas are unsettled,
-- asking every table for every length is cheaper than reading them.
create function ribtrail_store.covering_prefixes(target inet) returns inet[]
language sql stable parallel safe as $$
select array(
  select candidate
  from generate_series(0, masklen(target)) as length,
    cast(network(set_masklen(target, length)) as inet) as candidate
  where exists (select from ribtrail_store.prefix_origin where prefix = candidate)
    or (select sum(size) > 100000 from ribtrail_store.prefix_delta)
    or candidate in (
      select added from ribtrail_store.prefix_delta, unnest(prefixes) as added where sign > 0 and added >>= target)
)
$$;

-- The verdicts of the known origins of those prefixes, by `prefix origin`. Thousands of tables may share each.
create function ribtrail_store.covering_verdicts(target inet, moment timestamptz) returns jsonb
language sql stable parallel safe as $$
select jsonb_object_agg(prefix::text || ' ' || origin_as, ribtrail_store.origin_verdict(prefix, origin_as, moment))
from ribtrail_store.prefix_origin
where prefix = any (array(
  select network(set_masklen(target, length))::inet from generate_series(0, masklen(target)) as length))
$$;

-- A past table has two parts: the routes that are unchanged since, and those that history has replaced. Each is a
-- function, planned by itself. All functions here are one SELECT and not strict, so that they are inlined and the
-- caller's conditions reach the indexes. The moment 'infinity' is now.
do $$
declare
  definition constant text := $definition$
create function %1$s returns setof ribtrail.routes
language sql stable parallel safe as $body$
select
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  ribtrail_store.rd_of(r.path), r.prefix, ribtrail_store.path_id_of(r.path),
  a.next_hop, a.as_path, a.origin_as, a.med, a.local_pref, a.communities,
  r.since,
  ribtrail_store.shown_state(
    case when t.state_at <= moment then t.state else ribtrail_store.state_at(t.id, moment) end, t.known_until,
    case moment when 'infinity' then now() else moment end),
  case when t.judged and (select vrps_during from ribtrail_store.rpki_feed) @> moment then %3$s end,
  case when t.judged and (select aspas_during from ribtrail_store.rpki_feed) @> moment then
    (ribtrail_store.verify_path(a.as_path, t.peer_as, t.peer_role, moment)).aspa
  end,
  ribtrail_store.label_values(r.labels),
  a.extended_communities, a.large_communities, a.origin, a.link_local_next_hop, a.atomic_aggregate, a.aggregator,
  a.originator_id, a.cluster_list, a.otc, a.aigp, a.path_status, a.path_status_reason, a.other_attributes, a.malformed,
  ribtrail_store.service_sid(a.srv6, r.labels), a.srv6 ->> 'behavior',
  r.router_time, r.table_id, r.path, t.peer_id, t.router_id
from ribtrail_store.judged_table t
join %2$s r on r.table_id = t.id
left join ribtrail_store.shown_attributes a on a.id = r.attribute_set_id
where t.created_at <= moment and (t.ended_at is null or t.ended_at > moment) and ribtrail_store.holds_prefixes(t.family)
  and r.since <= moment
$body$
$definition$;
  verdict constant text := 'ribtrail_store.origin_verdict(
    r.prefix, ribtrail_store.judged_origin(a.origin_as, a.as_path, a.malformed, t.own_as), moment)';
  shared_verdict constant text := format('coalesce(
    (select ribtrail_store.covering_verdicts(target, moment)) ->> (r.prefix::text || '' '' || a.origin_as), %s)', verdict);
  replaced constant text := '
    select table_id, prefix, path, previous_attribute_set_id as attribute_set_id, previous_labels as labels,
      previous_since as since, previous_router_time as router_time
    from ribtrail_store.route_change
    where time > moment';
  covers constant text := 'prefix = any ((select ribtrail_store.covering_prefixes(target))::inet[])';
  -- The planner prices a probe as one in every partition, and would rather read all routes. OFFSET leaves it no choice.
  probed constant text := format('
    select probed.id as table_id, prefix, path, attribute_set_id, labels, since, router_time
    from ribtrail_store.rib_table probed,
      lateral (select * from ribtrail_store.route where table_id = probed.id and %s offset 0) found
    where created_at <= moment and (ended_at is null or ended_at > moment)
      and starts_with(family, ''ipv'' || family(target))', covers);
  -- The longest match in each table, and in a VPN table for each RD, with all of its paths.
  longest constant text := '(
    select * from (
      select *, rank() over (
        partition by table_id, substr(path, 1, length(path) / 8 * 8) order by masklen(prefix) desc) as closeness
      from (%s) covering
      where since <= moment
    ) ranked
    where closeness = 1)';
begin
  execute format(definition, 'ribtrail_store.routes_kept_since(moment timestamptz)', 'ribtrail_store.route', verdict);
  execute format(definition, 'ribtrail_store.routes_replaced_since(moment timestamptz)', '(' || replaced || ')', verdict);
  execute format(definition, 'ribtrail_store.longest_kept_since(target inet, moment timestamptz)',
    format(longest, probed), shared_verdict);
  execute format(definition, 'ribtrail_store.longest_at(target inet, moment timestamptz)',
    format(longest, format('%s union all %s and %s', probed, replaced, covers)), shared_verdict);
end
$$;

create function ribtrail.lookup(target inet) returns setof ribtrail.routes
language sql stable parallel safe as $$
select * from ribtrail_store.longest_kept_since(target, 'infinity')
$$;

create function ribtrail.lookup(target inet, moment timestamptz) returns setof ribtrail.routes
language sql stable parallel safe as $$
select * from ribtrail_store.longest_at(target, moment) where ribtrail_store.require_history(moment)
$$;

create function ribtrail.routes_at(moment timestamptz) returns setof ribtrail.routes
language sql stable parallel safe as $$
select *
from (
  select * from ribtrail_store.routes_kept_since(moment)
  union all
  select * from ribtrail_store.routes_replaced_since(moment)
) route
where ribtrail_store.require_history(moment)
$$;

create function ribtrail.tables_at(moment timestamptz) returns table (
  router text, router_address inet, peer_address inet, peer_distinguisher text, peer_as bigint, rib text, family text,
  state text, since timestamptz, table_id int, peer_id int, router_id int)
language sql stable parallel safe as $$
select
  router, router_address, peer_address, peer_distinguisher, peer_as, rib, family,
  ribtrail_store.shown_state(
    case when state_at <= moment then state else ribtrail_store.state_at(id, moment) end, known_until, moment),
  created_at, id, peer_id, router_id
from ribtrail_store.named_table
where ribtrail_store.require_history(moment) and created_at <= moment and (ended_at is null or ended_at > moment)
$$;
