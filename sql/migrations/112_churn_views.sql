create view ribtrail_store.named_peer as
select
  coalesce(nullif(router.name, ''), host(router.address)) as router,
  router.address as router_address,
  peer.address as peer_address,
  ribtrail_store.rd_text(peer.distinguisher) as peer_distinguisher,
  peer.asn as peer_as,
  peer.id as peer_id,
  peer.router_id
from ribtrail_store.peer
left join ribtrail_store.router on router.id = peer.router_id;

-- ribtrail.table_churn_minute, origin_churn_minute and prefix_churn_minute, and the same by hour and by day.
do $$
declare
  aggregate ribtrail_store.aggregate;
begin
  for aggregate in select * from ribtrail_store.aggregate loop
    execute format(
      $view$
        create view ribtrail.%1$s as
        select
          time, router, router_address, peer_address, peer_distinguisher, peer_as, %2$s, %3$s,
          announcements + updates + withdrawals as changes%4$s, peer_id, router_id
        from (
          select time, %5$s, %6$s%7$s
          from (select * from ribtrail_store.%1$s_live union all select * from ribtrail_store.%1$s_rolled) parts
          where time >= (select ribtrail_store.horizon_of(%1$L))
          group by time, %5$s
        ) counted
        join ribtrail_store.named_peer using (peer_id)
      $view$,
      aggregate.name,
      case aggregate.subject
        when 'table_churn' then 'rib, family'
        when 'origin_churn' then 'nullif(origin_as, -1) as origin_as'
        else 'prefix, nullif(origin_as, -1) as origin_as'
      end,
      array_to_string(aggregate.sums, ', '),
      case when aggregate.sized then ', routes' end,
      aggregate.keys,
      aggregate.summed,
      case when aggregate.sized then ', (max(size))[2] as routes' end);
  end loop;
end
$$;

-- How a series is laid out: from the coarsest aggregate that fits its step, or the finest that still reaches back so far.
create function ribtrail_store.series_plan(
  of_subject text, since timestamptz, until timestamptz, step interval,
  out source text, out width interval, out first timestamptz)
language plpgsql stable as $$
declare
  span float8 := extract(epoch from until - since);
  seconds float8 := greatest(coalesce(extract(epoch from step), span / 300), span / 20000, 60);
  monday constant timestamptz := '2000-01-03 00:00Z';
  aggregate record;
begin
  for aggregate in
    select name, level, extract(epoch from a.width) as unit, extract(epoch from lead(a.width) over (order by level)) as next
    from ribtrail_store.aggregate a where subject = of_subject order by level
  loop
    source := aggregate.name;
    width := make_interval(secs => ceil(seconds / aggregate.unit) * aggregate.unit);
    first := date_bin(width, since, monday);
    exit when seconds < aggregate.next and first >= ribtrail_store.horizon_of(source);
  end loop;
  -- A zero would be wrong for a step that is no longer kept whole.
  if first < ribtrail_store.horizon_of(source) then
    first := date_bin(width, ribtrail_store.horizon_of(source) + width - interval '1 microsecond', monday);
  end if;
end
$$;

-- Each series has a row for every step from `since` to `until`. A filter that is null takes everything.
create function ribtrail.churn_series(
  since timestamptz, until timestamptz, step interval default null,
  peer_ids int[] default null, ribs text[] default null, families text[] default null)
returns table (
  "time" timestamptz, seconds int, announcements bigint, updates bigint, withdrawals bigint, changes bigint,
  loaded bigint, removals bigint, repeats bigint)
language plpgsql stable set jit = off as $$
declare
  plan record := ribtrail_store.series_plan('table_churn', since, until, step);
begin
  return query execute format(
    $query$
      select
        time, extract(epoch from $3)::int, coalesce(announcements, 0), coalesce(updates, 0), coalesce(withdrawals, 0),
        coalesce(changes, 0), coalesce(loaded, 0), coalesce(removals, 0), coalesce(repeats, 0)
      from generate_series($1, $2, $3) as time
      left join (
        select
          date_bin($3, time, $1) as time, sum(announcements)::bigint as announcements, sum(updates)::bigint as updates,
          sum(withdrawals)::bigint as withdrawals, sum(changes)::bigint as changes, sum(loaded)::bigint as loaded,
          sum(removals)::bigint as removals, sum(repeats)::bigint as repeats
        from ribtrail.%I
        where time >= $1 and time < $2 + $3
          and ($4 is null or peer_id = any ($4)) and ($5 is null or rib = any ($5)) and ($6 is null or family = any ($6))
        group by 1
      ) counted using (time)
      order by 1
    $query$, plan.source)
  using plan.first, until, plan.width, peer_ids, ribs, families;
end
$$;

create function ribtrail_store.detail_series(
  subject text, since timestamptz, until timestamptz, step interval, peer_ids int[], key_column text, wanted anyelement)
returns table ("time" timestamptz, seconds int, announcements bigint, updates bigint, withdrawals bigint, changes bigint)
language plpgsql stable set jit = off as $$
declare
  plan record := ribtrail_store.series_plan(subject, since, until, step);
begin
  -- Read from the parts, where the key is the indexed column itself.
  return query execute format(
    $query$
      select
        time, extract(epoch from $3)::int, coalesce(announcements, 0), coalesce(updates, 0), coalesce(withdrawals, 0),
        coalesce(announcements + updates + withdrawals, 0)
      from generate_series($1, $2, $3) as time
      left join (
        select
          date_bin($3, time, $1) as time, sum(announcements)::bigint as announcements, sum(updates)::bigint as updates,
          sum(withdrawals)::bigint as withdrawals
        from (select * from ribtrail_store.%1$s_live union all select * from ribtrail_store.%1$s_rolled) parts
        join ribtrail_store.named_peer using (peer_id)
        where time >= $1 and time < $2 + $3 and ($4 is null or peer_id = any ($4)) and %2$I = $5
        group by 1
      ) counted using (time)
      order by 1
    $query$, plan.source, key_column)
  using plan.first, until, plan.width, peer_ids, wanted;
end
$$;

create function ribtrail.origin_churn_series(
  origin_as bigint, since timestamptz, until timestamptz, step interval default null, peer_ids int[] default null)
returns table ("time" timestamptz, seconds int, announcements bigint, updates bigint, withdrawals bigint, changes bigint)
language sql stable as $$
select * from ribtrail_store.detail_series('origin_churn', since, until, step, peer_ids, 'origin_as', origin_as)
$$;

create function ribtrail.prefix_churn_series(
  prefix inet, since timestamptz, until timestamptz, step interval default null, peer_ids int[] default null)
returns table ("time" timestamptz, seconds int, announcements bigint, updates bigint, withdrawals bigint, changes bigint)
language sql stable as $$
select * from ribtrail_store.detail_series('prefix_churn', since, until, step, peer_ids, 'prefix', prefix)
$$;

-- The routes of the chosen tables together, at the end of each step. A table that never changes has no counters, so
-- each one's size at the start of the first day comes from its next daily row, or else from the present.
create function ribtrail.table_size_series(
  since timestamptz, until timestamptz, step interval default null,
  peer_ids int[] default null, ribs text[] default null, families text[] default null)
returns table ("time" timestamptz, routes bigint)
language plpgsql stable set jit = off as $$
declare
  plan record := ribtrail_store.series_plan('table_churn', since, until, step);
begin
  return query execute format(
    $query$
      with start as (
        select distinct on (peer_id, rib, family) routes
        from (
          select time, peer_id, rib, family, routes - %1$s as routes from ribtrail.table_churn_day where time >= $7
          union all
          select 'infinity', peer_id, rib, family, routes from ribtrail_store.rib_table where ended_at is null
        ) sizes
        where %2$s
        order by peer_id, rib, family, time
      ), growth as (
        select date_bin($3, greatest(time, $1), $1) as time, sum(%1$s) as routes
        from (
          select * from ribtrail.table_churn_hour where time >= $7 and time < $8
          union all
          select * from ribtrail.%3$I where time >= $8 and time < $2 + $3
        ) counted
        where %2$s
        group by 1
      )
      select time, ((select coalesce(sum(routes), 0) from start) + sum(coalesce(routes, 0)) over (order by time))::bigint
      from generate_series($1, $2, $3) as time
      left join growth using (time)
      order by 1
    $query$,
    '(loaded + announcements - withdrawals - removals)',
    '($4 is null or peer_id = any ($4)) and ($5 is null or rib = any ($5)) and ($6 is null or family = any ($6))',
    plan.source)
  using plan.first, until, plan.width, peer_ids, ribs, families,
    date_trunc('day', plan.first, 'UTC'), date_trunc('hour', plan.first, 'UTC');
end
$$;
