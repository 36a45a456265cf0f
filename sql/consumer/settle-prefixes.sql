-- Adds the oldest deltas, about $1 routes' worth, into prefix_origin and the counts of verdicts. Routes that may be
-- invalid are returned instead of counted, for list-suspect-routes.
with oldest as (
  select id, sum(size) over (order by id) - size as before from ribtrail_store.prefix_delta order by id limit 10000
), taken as (
  delete from ribtrail_store.prefix_delta where id = any (array(select id from oldest where before < $1)) returning *
), changes as materialized (
  select
    change.*,
    coalesce(
      (select rpki from ribtrail_store.prefix_origin where prefix = change.prefix and origin_as = change.origin_as),
      (select rpki from ribtrail_store.judge(change.prefix, change.origin_as, 'infinity'))) as rpki
  from (select unnest(prefixes) as prefix, unnest(origins) as origin_as, sign, table_id from taken) change
), settled as (
  insert into ribtrail_store.prefix_origin as known (prefix, origin_as, routes, changed_at, rpki)
  select prefix, origin_as, sum(sign), now(), min(rpki collate "C")
  from changes
  group by prefix, origin_as
  order by prefix, origin_as
  on conflict (prefix, origin_as) do update set routes = known.routes + excluded.routes, changed_at = excluded.changed_at
), counted as (
  insert into ribtrail_store.verdict_count as known (table_id, rpki, routes)
  select table_id, rpki, sum(sign) from changes where rpki in ('valid', 'not-found')
  group by table_id, rpki having sum(sign) <> 0
  on conflict (table_id, rpki) do update set routes = known.routes + excluded.routes
)
select
  (select coalesce(sum(size), 0)::int from taken) as done,
  array_agg(table_id)::text as tables, array_agg(prefix)::text as prefixes, array_agg(origin_as)::text as origins
from changes
where rpki like 'invalid%'
