severity: warning
subject: [router, router_address, peer_address, peer_distinguisher]
summary: 'BGP peer {{peer_address}} (AS{{peer_as}}) of {{router}} went down {{downs}} times in {{within}}'
action: Look for errors on the link, expired hold timers or a prefix limit. Shut the session until it is stable.
parameters:
  more_than: 5
  within: 1 hour
query: |
  select
    router, router_address, peer_address, peer_distinguisher, max(peer_as) as peer_as,
    count(*) as downs, {{within}} as within, max(time) as last_down,
    (array_agg(reason order by time desc))[1] as last_reason,
    router_id, peer_id
  from ribtrail.peer_events
  where time > now() - {{within}}::interval and state = 'down' and state_changed
  group by router, router_address, peer_address, peer_distinguisher, router_id, peer_id
  having count(*) > {{more_than}}
