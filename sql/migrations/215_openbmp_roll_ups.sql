create view ribtrail_store.obmp_peer_churn as
select
  time, ribtrail_store.obmp_key(2, peer_id) as peer_hash_id, family like 'ipv_-vpn' as is_vpn,
  announcements + updates as updates, withdrawals
from ribtrail.table_churn_minute
where changes > 0 and family ~ '^ipv.-(unicast|labeled|vpn)$';

create function ribtrail_store.obmp_bucket(width interval, moment timestamp) returns timestamp
language sql immutable parallel safe
return date_bin(width, moment, '2000-01-01');

create view openbmp.stats_chg_bypeer as
select
  ribtrail_store.obmp_time(time) as interval_time, peer_hash_id,
  sum(updates)::bigint as updates, sum(withdrawals)::bigint as withdraws
from ribtrail_store.obmp_peer_churn
where not is_vpn
group by 1, 2;

create view openbmp.stats_chg_byasn as
select
  ribtrail_store.obmp_time(time) as interval_time, ribtrail_store.obmp_key(2, peer_id) as peer_hash_id,
  coalesce(origin_as, 0) as origin_as,
  sum(announcements + updates)::bigint as updates, sum(withdrawals)::bigint as withdraws
from ribtrail.origin_churn_minute
group by 1, 2, 3;

create view openbmp.stats_chg_byprefix as
select
  ribtrail_store.obmp_bucket('2 min', ribtrail_store.obmp_time(time)) as interval_time,
  ribtrail_store.obmp_key(2, peer_id) as peer_hash_id, prefix, masklen(prefix)::smallint as prefix_len,
  sum(announcements + updates)::bigint as updates, sum(withdrawals)::bigint as withdraws
from ribtrail.prefix_churn_minute
group by 1, 2, 3;

create view openbmp.stats_l3vpn_chg_bypeer as
select
  ribtrail_store.obmp_bucket('5 min', ribtrail_store.obmp_time(time)) as interval_time, peer_hash_id,
  sum(updates)::bigint as updates, sum(withdrawals)::bigint as withdraws
from ribtrail_store.obmp_peer_churn
where is_vpn
group by 1, 2;

-- No counter is kept by RD, so these two count the VPN tables' history.
create view openbmp.stats_l3vpn_chg_byprefix as
select
  ribtrail_store.obmp_bucket('5 min', timestamp) as interval_time, peer_hash_id, prefix, prefix_len, rd,
  count(*) filter (where not iswithdrawn) as updates, count(*) filter (where iswithdrawn) as withdraws
from openbmp.l3vpn_rib_log
group by 1, 2, 3, 4, 5;

create view openbmp.stats_l3vpn_chg_byrd as
select interval_time, peer_hash_id, rd, sum(updates)::bigint as updates, sum(withdraws)::bigint as withdraws
from openbmp.stats_l3vpn_chg_byprefix
group by 1, 2, 3;

create view openbmp.stats_peer_update_counts as
select
  ribtrail_store.obmp_bucket('30 min', interval_time) as interval_time, peer_hash_id,
  avg(updates)::int as advertise_avg, min(updates)::int as advertise_min, max(updates)::int as advertise_max,
  avg(withdraws)::int as withdraw_avg, min(withdraws)::int as withdraw_min, max(withdraws)::int as withdraw_max
from openbmp.stats_chg_bypeer
group by 1, 2;

-- The size at the end of a quarter hour, or so far: today's size less the growth since.
create view openbmp.stats_peer_rib as
select ribtrail_store.obmp_time(quarter) as interval_time, sizes.*
from generate_series(
  date_bin('15 min', greatest(now() - interval '4 weeks', ribtrail.history_start()), '2000-01-01Z'), now(), '15 min'
) as quarter
cross join lateral (select date_trunc('hour', quarter, 'UTC') + interval '1 hour' as next_hour) bounds
cross join lateral (
  select
    ribtrail_store.obmp_key(2, peer_id) as peer_hash_id,
    coalesce(sum(routes) filter (where family like 'ipv4%'), 0)::int as v4_prefixes,
    coalesce(sum(routes) filter (where family like 'ipv6%'), 0)::int as v6_prefixes
  from (
    select peer_id, family, routes from ribtrail_store.rib_table where ended_at is null
    union all
    select peer_id, family, withdrawals + removals - loaded - announcements
    from ribtrail.table_churn_minute where time >= quarter + interval '15 min' and time < next_hour
    union all
    select peer_id, family, withdrawals + removals - loaded - announcements
    from ribtrail.table_churn_hour where time >= next_hour
  ) parts
  where family ~ '^ipv.-(unicast|labeled)$'
  group by peer_id
) sizes;

-- The present hour only.
create view openbmp.stats_ip_origins as
select
  recv_origin_as as id, ribtrail_store.obmp_time(date_trunc('hour', now(), 'UTC')) as interval_time,
  recv_origin_as as asn,
  (count(*) filter (where family(prefix) = 4))::int as v4_prefixes,
  (count(*) filter (where family(prefix) = 6))::int as v6_prefixes,
  (count(*) filter (where family(prefix) = 4 and rpki_origin_as = recv_origin_as))::int as v4_with_rpki,
  (count(*) filter (where family(prefix) = 6 and rpki_origin_as = recv_origin_as))::int as v6_with_rpki,
  (count(*) filter (where family(prefix) = 4 and irr_origin_as = recv_origin_as))::int as v4_with_irr,
  (count(*) filter (where family(prefix) = 6 and irr_origin_as = recv_origin_as))::int as v6_with_irr
from openbmp.global_ip_rib
where not iswithdrawn
group by recv_origin_as;
