severity: warning
for: 15m
subject: [router, router_address, peer_address, peer_distinguisher]
summary: '{{router}} counts other routes than it has reported for peer {{peer_address}}: {{differences}}'
action: >-
  Answers about this peer may be wrong. Check that BMP monitors all its families, then reset the BMP connection so
  that the router dumps again.
parameters:
  percent: 2
  at_least: 10
  reports_within: 1 hour
query: |
  with gauge (type, total_type, ribs) as (
    -- RFC 7854 §4.8 and RFC 8671 §6.2. Routers differ on whether Adj-RIB-In is counted before policy or after.
    values (9, 7, '{adj-in-pre, adj-in-post}'::text[]), (10, 8, '{loc-rib}'), (16, 14, '{adj-out-pre}'), (17, 15, '{adj-out-post}')
  ), latest as (
    select distinct on (peer_id, type, family) peer_id, type, family, value, time
    from ribtrail.peers p, lateral (
      select type, family, value, time from ribtrail.statistics
      where peer_id = p.peer_id and time > now() - {{reports_within}}::interval
        and type in (7, 8, 9, 10, 14, 15, 16, 17) and value is not null
      order by time desc limit 40
    ) newest
    where p.state = 'up'
    order by peer_id, type, family, time desc
  ), reported as (
    select *, bool_or(family is not null) over (partition by peer_id, ribs) as by_family
    from latest join gauge on latest.type in (gauge.type, total_type)
  ), compared as (
    select
      peer_id, ribs, r.family, rib, value, sum(routes) as routes, array_agg(t.family) as families,
      date_trunc('minute', max(time)) as reported_at, greatest({{at_least}}, value * {{percent}} / 100.0) as notable,
      bool_or(state <> 'live' or state_since > time) as unsettled
    from reported r
    join ribtrail.tables t using (peer_id)
    where rib = any (ribs) and (r.family = t.family or not by_family)
    group by peer_id, ribs, r.family, rib, value
  ), judged as (
    select peer_id,
      -- A report may be an hour old, and have been right at the time.
      bool_or(case when unsettled then true when abs(routes - value) < notable then false
        else notable > abs(routes - value - (
          select coalesce(sum(announcements - withdrawals - removals), 0) from ribtrail.table_churn_minute since
          where since.peer_id = compared.peer_id and since.rib = compared.rib and since.family = any (families)
            and since.time >= reported_at and since.time > now() - {{reports_within}}::interval - interval '1 minute'))
      end) as unsettled,
      case when every(abs(routes - value) >= notable)
        -- Policy may have rejected the rest.
        and bool_or(rib <> 'adj-in-post' or routes > value)
      then format('%s for %s, against %s', value, coalesce(family, 'all families'), string_agg(routes || ' in ' || rib, ' and '))
      end as difference
    from compared
    group by peer_id, ribs, family, value
  )
  select
    router, router_address, peer_address, peer_distinguisher, peer_as, differences,
    differences is null as doubtful, router_id, peer_id, array[peer_id] as peer_ids
  from (
    select peer_id, array_agg(difference) filter (where not unsettled) as differences
    from judged where difference is not null or unsettled group by peer_id
  ) differing
  join ribtrail.peers using (peer_id)
