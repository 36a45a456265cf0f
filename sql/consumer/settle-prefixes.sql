-- Adds the oldest deltas of lane $2, about $1 routes' worth, into prefix_origin and the counts of verdicts. Routes that
-- may be invalid are returned instead of counted, for list-suspect-routes.
with oldest as (
  select id, sum(size) over (order by id) - size as before
  from ribtrail_store.prefix_delta where lane = $2 order by id limit 10000
), taken as (
  delete from ribtrail_store.prefix_delta where id = any (array(select id from oldest where before < $1)) returning *
), changes as materialized (
  select
    change.*, known.address,
    coalesce(known.rpki, (select rpki from ribtrail_store.judge(change.prefix, change.origin_as, 'infinity'))) as rpki
  from (select unnest(prefixes) as prefix, unnest(origins) as origin_as, sign, table_id from taken order by 1, 2) change
  left join lateral (
    select ctid as address, rpki from ribtrail_store.prefix_origin
    where prefix = change.prefix and origin_as = change.origin_as offset 0
  ) known on true
), added as (
  -- Nothing else writes these prefixes while we hold the lock, and this is much cheaper than ON CONFLICT.
  insert into ribtrail_store.prefix_origin (prefix, origin_as, routes, changed_at, rpki)
  select prefix, origin_as, sum(sign), now(), min(rpki collate "C") from changes where address is null
  group by prefix, origin_as
  order by prefix, origin_as
), updated as (
  update ribtrail_store.prefix_origin known set routes = known.routes + change.routes, changed_at = now()
  from (select address, sum(sign) as routes from changes where address is not null group by address order by address) change
  where known.ctid = change.address
), counted as (
  insert into ribtrail_store.verdict_count as known (table_id, rpki, lane, routes)
  select table_id, rpki, $2, sum(sign) from changes where rpki in ('valid', 'not-found')
  group by table_id, rpki
  having sum(sign) <> 0 and exists (select from ribtrail_store.rib_table where id = table_id)
  on conflict (table_id, rpki, lane) do update set routes = known.routes + excluded.routes
)
select
  (select coalesce(sum(size), 0)::int from taken) as done,
  array_agg(table_id)::text as tables, array_agg(prefix)::text as prefixes, array_agg(origin_as)::text as origins
from changes
where rpki like 'invalid%'
