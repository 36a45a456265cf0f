-- Leaks and bogons. No index leads from an attribute to its routes, so a job reads each table once when it has
-- loaded, then follows its changes, and keeps what it finds here for the rules.

create table ribtrail_store.inspection (
  table_id int primary key,
  rib text not null,
  peer_as bigint,
  own_as bigint,
  role text,
  checks_aspa boolean not null,
  checks_bogons boolean not null,
  -- When the ASPAs that the sweep began with had last changed.
  aspas_at timestamptz,
  -- The last route swept. Both are null at the start.
  after_prefix inet,
  after_path bytea,
  -- Null during a sweep.
  swept_at timestamptz,
  -- Some sweep has reached the end.
  whole boolean not null default false
) with (fillfactor = 50);

create table ribtrail_store.flagged_route (
  table_id int not null,
  prefix inet not null,
  path bytea not null,
  flag text not null,
  reason text not null,
  as_path text,
  bogon_as bigint[],
  primary key (table_id, prefix, path, flag)
);

create view ribtrail_store.inspected_table as
select *
from (
  select
    id, router, router_address, peer_address, peer_distinguisher, peer_as, rib, family, own_as, peer_id, router_id,
    routes, dump, ribtrail_store.shown_state(state, known_until, now()) as table_state,
    max(peer_role) over peer as role,
    peer_role is not null and (select aspas > 0 from ribtrail_store.rpki_feed)
      and (rib = 'adj-in-post' or not bool_or(rib = 'adj-in-post') over peer) as checks_aspa,
    -- What iBGP passes on was accepted elsewhere.
    rib = 'loc-rib' or (rib = 'adj-in-post' and peer_as is distinct from local_as) as checks_bogons
  from ribtrail_store.judged_table
  where judged and ended_at is null and rib <> 'adj-out-pre'
  window peer as (partition by peer_id)
) tables
where role is not null or checks_bogons;

-- From the IANA special-purpose registries (RFC 6890), with multicast and the retired 6bone and site-local ranges.
create function ribtrail_store.bogon_prefixes() returns inet[]
language sql immutable parallel safe
return '{0.0.0.0/8, 10.0.0.0/8, 100.64.0.0/10, 127.0.0.0/8, 169.254.0.0/16, 172.16.0.0/12, 192.0.0.0/24, 192.0.2.0/24,
  192.168.0.0/16, 198.18.0.0/15, 198.51.100.0/24, 203.0.113.0/24, 224.0.0.0/3, ::/8, 100::/64, 2001:2::/48,
  2001:10::/28, 2001:db8::/32, 3ffe::/16, 3fff::/20, 5f00::/16, fc00::/7, fe80::/10, fec0::/10, ff00::/8}'::inet[];

-- AS 0 (RFC 7607), AS_TRANS (RFC 6793), documentation (RFC 5398), private (RFC 6996) and reserved (RFC 7300) numbers.
-- A session with a private AS is deliberate, so the neighbour's own number passes. A Loc-RIB's path starts with it.
create function ribtrail_store.bogon_hops(as_path text, neighbor_as bigint, own_as bigint) returns table (hops bigint[])
language sql immutable parallel safe as $$
select array_agg(distinct hop::bigint)
from string_to_array(translate(regexp_replace(as_path, '[[(][0-9 ]*[])] ?', '', 'g'), '{}', ''), ' ', '') as path,
  unnest(path) as hop
where hop::bigint <@ '{[0,0], [23456,23456], [64496,131071], [4200000000,4294967295]}'::int8multirange
  and hop::bigint <> coalesce(neighbor_as, path[1]::bigint) and hop::bigint is distinct from own_as
$$;

-- Flags routes that have no flags yet. Each attribute set is judged once, however many of them share it.
create function ribtrail_store.flag_routes(t ribtrail_store.inspection, prefixes inet[], paths bytea[], sets bigint[])
returns void language plpgsql set jit = off set enable_seqscan = off set enable_nestloop = off as $$
begin
  with route as (
    select unnest(prefixes) as prefix, unnest(paths) as path, unnest(sets) as id
  ), flagged as materialized (
    select id, flags.*, a.as_path
    from (select distinct id from route where id is not null) used,
      lateral (select as_path, otc from ribtrail_store.attribute_set where id = used.id offset 0) a,
      lateral (
        -- RFC 9234 §5.
        select 'otc' as flag, format('it is marked only-to-customer by AS%s', otc) as reason, null::bigint[] as bogon_as
        where case
          when t.rib = 'adj-out-post' then t.role in ('provider', 'peer', 'rs') and otc <> t.own_as
          when t.role = 'peer' then otc <> t.peer_as
          else t.role in ('customer', 'rs-client') and otc is not null
        end
        union all
        select 'aspa', reason, null from ribtrail_store.verify_path(a.as_path, t.peer_as, t.role, 'infinity')
        where t.checks_aspa and aspa = 'invalid'
        union all
        select 'bogon-as', 'its path has AS' || array_to_string(hops, ', AS'), hops
        from ribtrail_store.bogon_hops(a.as_path, case when t.rib <> 'loc-rib' then t.peer_as end, t.own_as)
        -- The pattern is a quick first sieve.
        where t.checks_bogons and a.as_path ~ '(^|\D)(0|23456|[6-9]\d{4}|1[0-3]\d{4}|4\d{9})(\D|$)' and hops is not null
      ) flags
  )
  insert into ribtrail_store.flagged_route
  select t.table_id, prefix, path, flag, reason, as_path, bogon_as from route join flagged using (id)
  union all
  select t.table_id, prefix, path, 'bogon-prefix',
    (select 'it is inside ' || text(bogon) from unnest(ribtrail_store.bogon_prefixes()) bogon where prefix <<= bogon),
    as_path, null
  from route, lateral (select as_path from ribtrail_store.attribute_set where id = route.id offset 0) a
  -- A Loc-RIB also holds the network's own routes.
  where t.checks_bogons and prefix <<= any (ribtrail_store.bogon_prefixes()) and (t.rib <> 'loc-rib' or as_path ~ '[0-9}]$');
end
$$;

-- Inspects the next routes of a table's sweep, and returns how many they were.
create function ribtrail_store.sweep_table(of_table int, page_size int) returns int
language plpgsql set jit = off set enable_seqscan = off set enable_bitmapscan = off as $$
declare
  t ribtrail_store.inspection := (select one from ribtrail_store.inspection one where table_id = of_table);
  low inet := coalesce(t.after_prefix, '0.0.0.0/0');
  page record;
  done boolean;
begin
  select array_agg(prefix) as prefixes, array_agg(path) as paths, array_agg(attribute_set_id) as sets, count(*)::int as size
  into page
  from (
    select prefix, path, attribute_set_id from ribtrail_store.route
    where table_id = of_table and prefix >= low and (t.after_prefix is null or (prefix, path) > (low, t.after_path))
    order by prefix, path limit page_size
  ) next;
  done := page.size < page_size;
  delete from ribtrail_store.flagged_route
  where table_id = of_table and prefix >= low and (t.after_prefix is null or (prefix, path) > (low, t.after_path))
    and (done or (prefix, path) <= (page.prefixes[page_size], page.paths[page_size]));
  perform ribtrail_store.flag_routes(t, page.prefixes, page.paths, page.sets);
  update ribtrail_store.inspection
  set after_prefix = page.prefixes[page_size], after_path = page.paths[page_size],
    swept_at = case when done then now() end, whole = whole or done
  where table_id = of_table;
  return page.size;
end
$$;

-- Inspects what each router has changed since the last call, and returns how many routes that was. It needs one
-- snapshot throughout. A router that is far ahead is swept again instead.
create function ribtrail_store.inspect_changes() returns bigint
language plpgsql set jit = off as $$
declare
  far constant interval := '10 minutes';
  oldest timestamptz;
  changed record;
  total bigint := 0;
begin
  update ribtrail_store.inspection set after_prefix = null, after_path = null, swept_at = null
  where table_id in (
    select t.id from ribtrail_store.rib_table t
    join ribtrail_store.router on router.id = t.router_id
    join ribtrail_store.alert_cursor c on c.router_id = t.router_id and reader = '/inspection'
    where last_at > read_until + far);
  select min(read_until) into oldest
  from ribtrail_store.alert_cursor join ribtrail_store.router on router.id = router_id
  where reader = '/inspection' and last_at > read_until and last_at <= read_until + far;

  for changed in
    select one, array_agg(prefix) as prefixes, array_agg(path) as paths, array_agg(attribute_set_id) as sets
    from (
      select distinct on (table_id, prefix, path) table_id, prefix, path, attribute_set_id
      from ribtrail_store.route_change change
      join ribtrail_store.inspection using (table_id)
      join ribtrail_store.rib_table t on t.id = table_id
      join ribtrail_store.alert_cursor c on c.router_id = t.router_id and reader = '/inspection'
      where change.time > oldest and change.time > read_until
      order by table_id, prefix, path, change.time desc
    ) latest
    join ribtrail_store.inspection one using (table_id)
    group by one.table_id
  loop
    delete from ribtrail_store.flagged_route
    where table_id = (changed.one).table_id and prefix = any (changed.prefixes)
      and (prefix, path) in (select unnest(changed.prefixes), unnest(changed.paths));
    perform ribtrail_store.flag_routes(changed.one, changed.prefixes, changed.paths, changed.sets);
    total := total + cardinality(changed.prefixes);
  end loop;

  insert into ribtrail_store.alert_cursor select '/inspection', id, last_at from ribtrail_store.router
  on conflict (reader, router_id) do update set read_until = excluded.read_until;
  return total;
end
$$;

create view ribtrail.inspected_tables as
select
  router, router_address, peer_address, peer_distinguisher, t.peer_as, t.rib, family, t.role as peer_role, table_state,
  coalesce(whole, false) as inspected, id as table_id, peer_id, router_id
from ribtrail_store.inspected_table t
left join ribtrail_store.inspection on table_id = id;

create view ribtrail.flagged_routes as
select
  router, router_address, peer_address, peer_distinguisher, peer_as, rib, family,
  prefix, ribtrail_store.path_id_of(path) as path_id, flag, reason, as_path, bogon_as, table_id, peer_id, router_id
from ribtrail_store.flagged_route
join ribtrail_store.named_table t on t.id = table_id
where ended_at is null;
