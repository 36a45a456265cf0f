-- What AS $1 announces, and what other ASes announce inside that. The index of prefixes may name too many, so each
-- is looked up in the tables. The network's own routes, which have no origin there, count unless something of its covers them.
with candidate as (
  select prefix from ribtrail_store.known_prefix where origin_as = $1
  union
  select prefix from ribtrail_store.known_prefix
  where origin_as = -1 and masklen(prefix) between 1 and case family(prefix) when 4 then 24 else 48 end
    and not prefix <<= any ('{10.0.0.0/8, 100.64.0.0/10, 172.16.0.0/12, 192.168.0.0/16, fc00::/7}'::inet[])
    and exists (select from ribtrail_store.watched_table where own_as = $1)
), outermost as (
  select prefix from (
    select prefix, max(ribtrail_store.last_inside(prefix)) over (
      order by prefix rows between unbounded preceding and 1 preceding) as covered_until
    from candidate
  ) ordered
  where covered_until is null or prefix > covered_until
), seen as (
  select distinct
    r.prefix, ribtrail_store.judged_origin(a.origin_as, a.as_path, a.malformed, t.own_as) as origin,
    a.origin_as is null as internal,
    case when t.rib not like 'adj-out%' then ribtrail.upstream_of(a.as_path) end as upstream
  from outermost
  join ribtrail_store.watched_table t on t.ended_at is null and t.family like 'ipv' || family(outermost.prefix) || '%'
  cross join lateral (
    select prefix, attribute_set_id from ribtrail_store.route
    where table_id = t.id and prefix between outermost.prefix and ribtrail_store.last_inside(outermost.prefix) offset 0
  ) r
  cross join lateral (select * from ribtrail_store.attribute_set where id = r.attribute_set_id offset 0) a
), own as materialized (
  select distinct prefix from seen
  where origin = $1 and (not internal or prefix in (select prefix from outermost))
)
select text(prefix) as prefix, origin::float8,
  coalesce(array_agg(distinct upstream::float8) filter (where upstream is not null), '{}') as upstreams
from seen
where case when origin = $1 then prefix in (select prefix from own)
  else not internal and prefix <<= any (array(select prefix from own)) end
group by seen.prefix, origin
order by seen.prefix, origin
