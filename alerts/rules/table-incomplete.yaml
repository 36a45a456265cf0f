severity: warning
for: 10m
subject: [router, router_address, peer_address, peer_distinguisher]
summary: 'Tables of {{router}}, peer {{peer_address}}, are incomplete: {{tables}}'
action: >-
  Something was lost or could not be decoded; "ribtrail status" says what. Reset the BMP connection so that the router
  dumps again.
query: |
  select
    router, router_address, peer_address, peer_distinguisher, max(peer_as) as peer_as,
    array_agg(rib || ' ' || family order by rib, family) as tables, min(state_since) as since, router_id, peer_id
  from ribtrail.tables
  where state = 'incomplete'
  group by router, router_address, peer_address, peer_distinguisher, router_id, peer_id
