severity: warning
subject: [router, router_address, peer_address, peer_distinguisher, rib, family]
summary: 'The {{family}} {{rib}} table of {{router}}, peer {{peer_address}}, went from {{before}} to {{routes}} routes'
action: Run "ribtrail diff" on this peer. A rise may be a leak, and a fall an outage or a new filter behind the peer.
parameters:
  within: 15 minutes
  percent: 30
  at_least: 100
query: |
  with minutes as (
    select time, peer_id, rib, family, announcements - withdrawals as reported, removals
    from ribtrail.table_churn_minute where time > now() - {{within}}::interval
  ), swung as (
    -- A first load is no swing, and neither is the end of the session before.
    select table_id, sum(reported - case when time > t.since then removals else 0 end) as growth
    from ribtrail.tables t
    join ribtrail.peers p using (peer_id)
    join minutes using (peer_id, rib, family)
    where time > t.since - interval '1 minute' and time > coalesce(p.last_down, '-infinity')
    group by table_id
  )
  select
    router, router_address, peer_address, peer_distinguisher, peer_as, rib, family,
    routes - growth as before, routes, {{within}} as within, state <> 'live' as doubtful, router_id, peer_id
  from ribtrail.tables
  join swung using (table_id)
  where abs(growth) >= {{at_least}} and abs(growth) * 100 >= (routes - growth) * {{percent}}
