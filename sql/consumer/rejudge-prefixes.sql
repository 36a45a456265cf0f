-- Judges again about $1 rows of prefix_origin whose VRPs have changed, and moves their routes between the counts.
-- Returns the routes that were or are suspect, for list-suspect-routes.
with oldest as (
  select id, sum(size) over (order by id) - size as before from ribtrail_store.verdict_recheck order by id limit 1000
), taken as (
  delete from ribtrail_store.verdict_recheck where id = any (array(select id from oldest where before < $1)) returning *
), pairs as materialized (
  select pair.*, (select rpki from ribtrail_store.judge(pair.prefix, pair.origin_as, 'infinity')) as fresh
  from (
    select distinct known.*
    from taken, lateral (
      select prefix, origin_as, rpki as former from ribtrail_store.prefix_origin where prefix between low and high offset 0
    ) known
  ) pair
), flips as (
  -- Without an origin here, a route may be our own and depend on which VRPs cover it.
  select * from pairs where fresh <> former or (origin_as = -1 and fresh <> 'not-found')
), stored as (
  insert into ribtrail_store.prefix_origin (prefix, origin_as, routes, changed_at, rpki)
  select prefix, origin_as, 0, now(), fresh from flips
  on conflict (prefix, origin_as) do update set rpki = excluded.rpki
), tables as (
  select id, routes > (select count(*) from flips) as large, case when family like 'ipv4%' then 4 else 6 end as version
  from ribtrail_store.rib_table
  where ended_at is null and ribtrail_store.holds_prefixes(family) and family not like '%vpn' and exists (select from flips)
), present as (
  -- A large table is asked for each prefix, and a small one is read.
  select found.*
  from tables, lateral (
    select route.*
    from (select distinct prefix from flips where family(prefix) = version) flipped, lateral (
      select table_id, prefix, attribute_set_id from ribtrail_store.route
      where table_id = tables.id and prefix = flipped.prefix offset 0
    ) route
    where large
    union all
    (select table_id, prefix, attribute_set_id from ribtrail_store.route
     where not large and table_id = tables.id and (prefix in (select prefix from flips)) is true offset 0)
  ) found
), moved as materialized (
  -- The counts hold what is settled: the routes of now, less the deltas that wait.
  select *
  from (
    select table_id, prefix, 1 as routes,
      coalesce((select origin_as from ribtrail_store.attribute_set where id = attribute_set_id), -1) as origin_as
    from present
    union all
    select table_id, unnest(prefixes), -sign, unnest(origins) from ribtrail_store.prefix_delta
    where (table_id in (select id from tables)) is true
  ) route
  join flips using (prefix, origin_as)
), counted as (
  insert into ribtrail_store.verdict_count as known (table_id, rpki, lane, routes)
  select table_id, rpki, 0, sum(routes)
  from (select table_id, fresh as rpki, routes from moved union all select table_id, former, -routes from moved) move
  where rpki in ('valid', 'not-found')
  group by table_id, rpki
  on conflict (table_id, rpki, lane) do update set routes = known.routes + excluded.routes
)
select
  (select coalesce(sum(size), 0)::int from taken) as done,
  array_agg(table_id)::text as tables, array_agg(prefix)::text as prefixes, array_agg(origin_as)::text as origins
from moved
where former like 'invalid%' or fresh like 'invalid%'
