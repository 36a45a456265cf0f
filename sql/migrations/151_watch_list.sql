-- The watch list, copied here from the settings, and what the routers see of it. These functions run every few
-- seconds, so they start from the index of prefixes and ask the tables only about what is suspect there.

create table ribtrail_store.watched_prefix (
  prefix inet primary key,
  origins bigint[] not null,
  upstreams bigint[],
  max_length int not null,
  announced boolean not null,
  description text,
  since timestamptz not null default now()
);

create index on ribtrail_store.watched_prefix using spgist (prefix);

create view ribtrail.watch_list as
select prefix, origins, upstreams, max_length, announced, description, since from ribtrail_store.watched_prefix;

-- In a B-tree, a prefix and all inside it lie between the prefix and this.
create function ribtrail_store.last_inside(prefix inet) returns inet
language sql immutable parallel safe
return set_masklen(broadcast(prefix), -1);

-- The AS before the origin and its prepends. Null if there is none, or the path does not end in a sequence.
create function ribtrail.upstream_of(as_path text) returns bigint
language plpgsql immutable strict parallel safe as $$
declare
  origin text := split_part(as_path, ' ', -1);
  others text[] := array_remove(string_to_array(as_path, ' '), origin);
  upstream text := others[cardinality(others)];
begin
  return case when ltrim(origin || upstream, '0123456789') = '' then upstream::bigint end;
end
$$;

create view ribtrail_store.watched_table as
select *, state <> 'stale' and now() <= known_until as current
from ribtrail_store.judged_table
where judged and rib <> 'adj-out-pre' and not drained;

-- The prefixes and origins inside the watch list that exist now, or may have since the running rule last succeeded.
-- `recent` ones may have gained a route since then.
create function ribtrail_store.watched_pairs() returns table (prefix inet, origin_as bigint, recent boolean)
language plpgsql stable set jit = off set enable_seqscan = off as $$
#variable_conflict use_column
declare
  roots inet[] := array(
    select prefix from ribtrail_store.watched_prefix one
    where not exists (select from ribtrail_store.watched_prefix other where other.prefix >> one.prefix));
  -- `changed_at` is when the settling transaction began, which may be long before it committed.
  changed_since timestamptz := coalesce(
    (select last_success_at from ribtrail_store.alert_rule where name = current_setting('ribtrail.rule', true)),
    now() - interval '10 minutes') - interval '2 minutes';
  unread_since timestamptz := (select min(after) from ribtrail.unread_spans where until > after);
  shortest4 int := (select min(masklen(root)) from unnest(roots) root where family(root) = 4);
  shortest6 int := (select min(masklen(root)) from unnest(roots) root where family(root) = 6);
  -- Asking these tables about each root is cheaper than reading their unsettled deltas.
  busy int[] := array(
    select table_id from ribtrail_store.prefix_delta where sign > 0
    group by table_id having sum(size) > 1000 + 30 * cardinality(roots));
begin
  if cardinality(roots) = 0 then return; end if;
  return query
  select prefix, origin_as, bool_or(recent)
  from (
    select known.* from unnest(roots) root, lateral (
      select prefix, origin_as, changed_at > changed_since as recent
      from ribtrail_store.prefix_origin
      where prefix between root and ribtrail_store.last_inside(root) and (routes <> 0 or changed_at > changed_since)
      offset 0
    ) known
    union all
    select prefix, origin_as, true
    from (
      select unnest(prefixes) as prefix, unnest(origins) as origin_as
      from ribtrail_store.prefix_delta where sign > 0 and table_id <> all (busy)
    ) added
    -- Cut to one length, containment is a hash look-up.
    where network(set_masklen(prefix, case family(prefix) when 4 then shortest4 else shortest6 end)) in (
      select network(set_masklen(root, case family(root) when 4 then shortest4 else shortest6 end)) from unnest(roots) root)
    union all
    select prefix, coalesce((select origin_as from ribtrail_store.attribute_set where id = attribute_set_id), -1), true
    from unnest(roots) root, lateral (
      select stored.* from unnest(busy) busy_id, lateral (
        select prefix, attribute_set_id from ribtrail_store.route
        where table_id = busy_id and prefix between root and ribtrail_store.last_inside(root) offset 0
      ) stored
      union all
      select prefix, previous_attribute_set_id from ribtrail_store.route_change
      where cardinality(busy) > 0 and prefix between root and ribtrail_store.last_inside(root)
        and table_id = any (busy) and time > unread_since and kind <> 1
      offset 0
    ) probed
  ) pairs
  group by prefix, origin_as;
end
$$;

-- Each pair with the closest entry that covers it. The index gives one origin, -1, to AS_SETs and to the network's own
-- routes, which are many: those are looked at only after a change, and for as long as they have an alert.
create view ribtrail_store.watched_pair as
select pair.prefix, pair.origin_as, entry.prefix as watched, origins, upstreams, max_length, description
from ribtrail_store.watched_pairs() pair
cross join lateral (
  select * from ribtrail_store.watched_prefix where prefix >>= pair.prefix order by masklen(prefix) desc limit 1
) entry
where pair.origin_as <> -1 or pair.recent
  or (select max(since) from ribtrail_store.watched_prefix) >= coalesce(
    (select last_success_at - interval '2 minutes' from ribtrail_store.alert_rule
     where name = current_setting('ribtrail.rule', true)), '-infinity')
  or abbrev(pair.prefix) in (select labels ->> 'prefix' from ribtrail_store.alert where resolved_at is null);

-- The routes of one kind that exist now, and those that came and went since the running rule last succeeded.
create function ribtrail.watched_routes(wanted text)
returns table (
  watched_prefix inet, description text, expected_origins bigint[], expected_upstreams bigint[],
  prefix inet, origin_as bigint, as_path text, router text, peer_address inet, rib text, local_as bigint,
  since timestamptz, until timestamptz, sure boolean, table_id int, peer_id int, router_id int)
language plpgsql stable set jit = off set enable_seqscan = off as $$
#variable_conflict use_column
declare
  unread_since timestamptz := (select min(after) from ribtrail.unread_spans where until > after);
begin
  if wanted not in ('wrong-origin', 'more-specific', 'with-upstreams') then
    raise 'watched_routes takes wrong-origin, more-specific or with-upstreams, not %', wanted;
  end if;
  return query
  with suspect as materialized (
    select * from ribtrail_store.watched_pair
    where case
      -- A ROA with a loose maxLength is what a forged-origin hijack uses, so none excuses this (RFC 9319 §3).
      when masklen(prefix) > max_length then wanted = 'more-specific'
      when origin_as = any (origins) then wanted = 'with-upstreams' and upstreams is not null
      else wanted = 'wrong-origin' and ribtrail.rpki_verdict(prefix, origin_as) is distinct from 'valid'
    end
  ), tables as materialized (
    select id, router, peer_address, peer_as, rib, own_as, family, ended_at, current, dump, dump_began_at, peer_id, router_id
    from ribtrail_store.watched_table
  ), sighting as (
    select found.*
    from (select min(prefix) as low, max(prefix) as high from suspect group by watched) span
    join tables t on t.family like 'ipv' || family(low) || '%'
    cross join lateral (
      select table_id, prefix, path, attribute_set_id, since, t.ended_at as until,
        t.current and (t.dump is distinct from 'reconcile' or since >= t.dump_began_at) as confirmed
      from ribtrail_store.route where table_id = t.id and prefix between low and high offset 0
    ) found
    union
    select gone.*
    from (select distinct prefix from suspect) one
    cross join lateral (
      select table_id, prefix, path, previous_attribute_set_id, previous_since, time, false
      from ribtrail_store.route_change where prefix = one.prefix and time > unread_since and kind <> 1 offset 0
    ) gone
  )
  select
    suspect.watched, suspect.description, suspect.origins, suspect.upstreams,
    s.prefix, nullif(judged.origin, -1), a.as_path, t.router, t.peer_address, t.rib, t.own_as,
    s.since, s.until, s.confirmed or s.since > unread.after, s.table_id, t.peer_id, t.router_id
  from sighting s
  cross join lateral (
    select origin_as, as_path, malformed from ribtrail_store.attribute_set where id = s.attribute_set_id offset 0
  ) a
  join suspect on suspect.prefix = s.prefix and suspect.origin_as = coalesce(a.origin_as, -1)
  join ribtrail_store.judged_table t on t.id = s.table_id and t.judged and t.rib <> 'adj-out-pre'
  join ribtrail.unread_spans unread on unread.router_id = t.router_id
  cross join lateral (select ribtrail_store.judged_origin(a.origin_as, a.as_path, a.malformed, t.own_as) as origin) judged
  where (s.until is null or s.since > unread.after)
    and (a.origin_as is not null or judged.origin = -1 or case wanted
      -- The network's own more-specifics are its own business until it sends them out.
      when 'more-specific' then t.rib = 'adj-out-post' and t.peer_as <> t.own_as
      else judged.origin <> all (suspect.origins) and ribtrail.rpki_verdict(s.prefix, judged.origin) is distinct from 'valid'
    end);
end
$$;

-- The peers whose tables have a prefix from this origin or, if `or_own`, as the network's own route. Null if none.
create function ribtrail_store.peers_with(wanted inet, origin bigint, or_own boolean) returns int[]
language sql stable cost 1000 set jit = off set enable_seqscan = off as $$
select array_agg(distinct t.peer_id)
from ribtrail_store.watched_table t,
  lateral (select attribute_set_id from ribtrail_store.route where table_id = t.id and prefix = wanted offset 0) r,
  lateral (select origin_as, as_path, malformed from ribtrail_store.attribute_set where id = r.attribute_set_id offset 0) a
where t.ended_at is null and t.family like 'ipv' || family(wanted) || '%'
  and ribtrail_store.judged_origin(a.origin_as, a.as_path, a.malformed, case when or_own then origin end) = origin
$$;

-- The watched prefixes that are announced as expected, with their verdict. Where only the network's own route shows,
-- the entry's origin stands in for it. The index also names VPN routes and withdrawn ones, so the tables are asked.
create view ribtrail.watched_origins as
select *
from (
  select watched as watched_prefix, description, prefix, origin as origin_as,
    ribtrail.rpki_verdict(prefix, origin) as rpki, ribtrail_store.peers_with(prefix, origin, or_own) as peer_ids
  from (
    select distinct pair.prefix, entry.prefix as watched, description, origin, or_own
    from ribtrail_store.watched_pairs() pair,
      lateral (
        select *, announced and prefix = pair.prefix and cardinality(origins) = 1 as or_own
        from ribtrail_store.watched_prefix where prefix >>= pair.prefix order by masklen(prefix) desc limit 1
      ) entry,
      lateral (select case when origin_as = -1 and or_own then origins[1] else origin_as end as origin) stand_in
    where origin = any (origins) and masklen(pair.prefix) <= max_length
    offset 0
  ) expected
) seen
where peer_ids is not null;

-- Whether any table has each watched prefix. Null if the tables are in no state to tell.
create function ribtrail.watched_visibility() returns table (prefix inet, description text, visible boolean)
language sql stable set jit = off set enable_seqscan = off as $$
with tables as materialized (
  select id, substr(family, 4, 1)::int as version, current, dump, state, connection_id
  from ribtrail_store.watched_table where ended_at is null order by routes desc
)
select w.prefix, w.description, case
  when exists (
    select from tables t where version = family(w.prefix) and current and dump is distinct from 'reconcile'
      and (select true from ribtrail_store.route r where table_id = t.id and r.prefix = w.prefix limit 1))
  then true
  when exists (
    select from tables t where version = family(w.prefix) and (not current or dump is not null)
      and ((current and dump = 'first')
        or (select true from ribtrail_store.route r where table_id = t.id and r.prefix = w.prefix limit 1))
      -- A router that is gone must not hide a loss that others have reported since its last word.
      and (current or not exists (
        select from ribtrail_store.route_change c
        where c.prefix = w.prefix and kind in (3, 4, 5)
          and time > (select last_message_at from ribtrail_store.connection where id = t.connection_id)
          and (select judged and rib <> 'adj-out-pre' from ribtrail_store.judged_table where id = c.table_id))))
  then null
  when exists (select from tables where version = family(w.prefix) and current and state = 'live') then false
  -- No table is left, though a router that has had time to report them is still heard from.
  when not exists (select from tables where version = family(w.prefix)) and exists (
    select from ribtrail_store.connection, ribtrail_store.installation
    where closed_at is null and dump_ended and now() <= last_at + silence_limit)
  then false
end
from ribtrail_store.watched_prefix w
where announced
$$;
