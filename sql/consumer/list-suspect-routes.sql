-- Brings suspect_route, and its share of lane $4's counts, up to date for these tables ($1), prefixes ($2) and
-- origins ($3).
with touched as (
  select distinct * from unnest($1::int[], $2::inet[], $3::bigint[]) as touched (table_id, prefix, origin_as)
), listed as (
  select suspect.* from touched, lateral (
    select ctid as address, table_id, prefix, origin_as, rpki, routes from ribtrail_store.suspect_route
    where table_id = touched.table_id and prefix = touched.prefix and origin_as = touched.origin_as offset 0
  ) suspect
), present as (
  select touched.*, verdict.rpki, count(*) as routes
  from touched, lateral (
    select case when touched.origin_as <> -1 then known.rpki else ribtrail_store.origin_verdict(
      route.prefix, ribtrail_store.judged_origin(null, a.as_path, a.malformed, t.own_as), 'infinity') end as rpki
    from ribtrail_store.judged_table t, ribtrail_store.prefix_origin known, ribtrail_store.route
    join ribtrail_store.attribute_set a on a.id = route.attribute_set_id
    where t.id = touched.table_id and t.ended_at is null and t.family not like '%vpn'
      and known.prefix = touched.prefix and known.origin_as = touched.origin_as and known.rpki like 'invalid%'
      and route.table_id = touched.table_id and route.prefix = touched.prefix
      and coalesce(a.origin_as, -1) = touched.origin_as
    offset 0
  ) verdict
  where verdict.rpki is not null
  group by 1, 2, 3, 4
), differences as (
  select table_id, prefix, origin_as, rpki, sum(routes) as change, (array_agg(address) filter (where routes < 0))[1] as address,
    max(routes) as routes
  from (
    select table_id, prefix, origin_as, rpki, -routes as routes, address from listed
    union all
    select *, null from present
  ) both_sides
  group by 1, 2, 3, 4
  having sum(routes) <> 0
), removed as (
  delete from ribtrail_store.suspect_route where ctid = any (array(select address from differences where address is not null))
), added as (
  insert into ribtrail_store.suspect_route (table_id, prefix, origin_as, rpki, routes)
  select table_id, prefix, origin_as, rpki, routes from differences where routes > 0
)
insert into ribtrail_store.verdict_count as known (table_id, rpki, lane, routes)
select table_id, rpki, $4, sum(change) from differences group by table_id, rpki
on conflict (table_id, rpki, lane) do update set routes = known.routes + excluded.routes
