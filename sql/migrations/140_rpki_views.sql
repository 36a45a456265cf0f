create view ribtrail.vrps as
select prefix, max_length, asn, trust_anchor, since from ribtrail_store.vrp where until is null;

create view ribtrail.vrp_history as
select prefix, max_length, asn, trust_anchor, since, until from ribtrail_store.vrp;

create view ribtrail.aspas as
select customer_as, providers, since from ribtrail_store.aspa where until is null;

create view ribtrail.aspa_history as
select customer_as, providers, since, until from ribtrail_store.aspa;

create view ribtrail.rpki_feed as
select
  state, source, problem, problem_since, vrps, aspas, held_vrps,
  now() - coalesce(generated_at, confirmed_at) as age,
  generated_at, confirmed_at, checked_at, changed_at,
  source_counts - '' as trust_anchors,
  exists (select from ribtrail_store.verdict_recheck) as recounting
from ribtrail_store.rpki_feed;

-- The reason for a verdict: each covering VRP, and what it alone says of the route. No moment means now.
create function ribtrail.covering_vrps(route inet, origin_as bigint default null, moment timestamptz default null)
returns table (prefix inet, max_length smallint, asn bigint, trust_anchor text, since timestamptz, rpki text)
language sql stable parallel safe rows 3 set enable_seqscan = off as $$
select
  prefix, max_length, asn, trust_anchor, since,
  case
    when asn is distinct from origin_as or asn = 0 then 'invalid-origin'
    when masklen(route) > max_length then 'invalid-length'
    else 'valid'
  end
from ribtrail_store.vrp
where prefix >>= route and since <= coalesce(moment, 'infinity') and (until is null or until > moment)
order by prefix desc, asn, max_length
$$;

create function ribtrail.rpki_reason(route inet, moment timestamptz default null) returns text
language sql stable parallel safe
return (
  select string_agg(format('%s-%s AS%s', text(prefix), max_length, asn), ', ')
  from ribtrail.covering_vrps(route, null, moment)
);

create function ribtrail.rpki_verdict(route inet, origin_as bigint, moment timestamptz default null) returns text
language sql stable parallel safe
return (
  select ribtrail_store.origin_verdict(route, coalesce(origin_as, -1), coalesce(moment, 'infinity'))
  from ribtrail_store.rpki_feed where vrps_during @> coalesce(moment, 'infinity')
);

create function ribtrail.verify_path(as_path text, peer_as bigint, peer_role text, moment timestamptz default null)
returns table (aspa text, reason text)
language sql stable parallel safe as $$
select verified.*
from ribtrail_store.verify_path(as_path, peer_as, peer_role, coalesce(moment, 'infinity')) verified
where (select aspas_during from ribtrail_store.rpki_feed) @> coalesce(moment, 'infinity')
$$;

create view ribtrail.rpki_tables as
select
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  ribtrail_store.shown_state(t.state, t.known_until, now()) as table_state,
  t.routes,
  coalesce(counted.valid, 0) as valid,
  coalesce(counted.invalid_origin, 0) + coalesce(counted.invalid_length, 0) as invalid,
  coalesce(counted.invalid_origin, 0) as invalid_origin,
  coalesce(counted.invalid_length, 0) as invalid_length,
  coalesce(counted.not_found, 0) as not_found,
  t.own_as as local_as, t.peer_role,
  t.id as table_id, t.peer_id, t.router_id
from ribtrail_store.judged_table t
cross join lateral (
  select
    sum(routes) filter (where rpki = 'valid')::bigint as valid,
    sum(routes) filter (where rpki = 'invalid-origin')::bigint as invalid_origin,
    sum(routes) filter (where rpki = 'invalid-length')::bigint as invalid_length,
    sum(routes) filter (where rpki = 'not-found')::bigint as not_found
  from ribtrail_store.verdict_count where table_id = t.id
) counted
where t.ended_at is null and t.judged and (select vrps > 0 from ribtrail_store.rpki_feed);

create view ribtrail.rpki_invalids as
select
  t.router, t.router_address, t.peer_address, t.peer_distinguisher, t.peer_as, t.rib, t.family,
  s.prefix, nullif(s.origin_as, -1) as origin_as, s.rpki, s.routes,
  ribtrail.rpki_reason(s.prefix) as reason,
  ribtrail_store.shown_state(t.state, t.known_until, now()) as table_state,
  s.table_id, t.peer_id, t.router_id
from ribtrail_store.judged_table t
join ribtrail_store.suspect_route s on s.table_id = t.id
where s.rpki <> 'valid' and t.ended_at is null and t.judged and (select vrps > 0 from ribtrail_store.rpki_feed);

insert into ribtrail_store.expiry_rule values
  ('VRPs', 'delete from ribtrail_store.vrp where until < $1'),
  ('ASPAs', 'delete from ribtrail_store.aspa where until < $1');
