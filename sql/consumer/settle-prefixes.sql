-- Adds the oldest deltas, about $1 routes' worth, into prefix_origin.
with oldest as (
  select id, sum(size) over (order by id) - size as before from ribtrail_store.prefix_delta order by id limit 10000
), taken as (
  delete from ribtrail_store.prefix_delta where id = any (array(select id from oldest where before < $1)) returning *
), settled as (
  insert into ribtrail_store.prefix_origin as known (prefix, origin_as, routes, changed_at)
  select prefix, origin_as, sum(sign), now()
  from (select unnest(prefixes) as prefix, unnest(origins) as origin_as, sign from taken) changes
  group by prefix, origin_as
  order by prefix, origin_as
  on conflict (prefix, origin_as) do update set routes = known.routes + excluded.routes, changed_at = excluded.changed_at
)
select coalesce(sum(size), 0)::int as settled from taken
