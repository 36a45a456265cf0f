severity: warning
keep_firing: 5m
subject: [router, router_address, peer_address, peer_distinguisher]
summary: 'Peer {{peer_address}} (AS{{peer_as}}) of {{router}} changed {{changes}} routes in {{within}}'
action: Find the prefixes and origins behind it in the churn views, and watch the router's CPU.
parameters:
  within: 5 minutes
  more_than: 100000
query: |
  -- One change shows in several views of a peer, so the busiest view counts.
  select distinct on (peer_id)
    router, router_address, peer_address, peer_distinguisher, peer_as, rib,
    sum(changes) as changes, sum(withdrawals) as withdrawals, {{within}} as within, router_id, peer_id
  from ribtrail.table_churn_minute
  where time > now() - {{within}}::interval
  group by router, router_address, peer_address, peer_distinguisher, peer_as, rib, router_id, peer_id
  having sum(changes) > {{more_than}}
  order by peer_id, sum(changes) desc
