severity: critical
for: 5m
subject: [router, router_address, peer_address, peer_distinguisher]
summary: 'BGP peer {{peer_address}} (AS{{peer_as}}) of {{router}} is down: {{reason}}'
action: >-
  Check the link and the session on the router. If the peer is gone for good, run "ribtrail peers forget".
query: |
  select
    p.router, p.router_address, p.peer_address, p.peer_distinguisher, p.peer_as,
    p.last_down_reason as reason, p.state_since as since,
    -- A new BMP connection mentions only the peers that are up, so it gets some time to do that.
    r.state <> 'up' or (p.stale and r.state_since > now() - interval '5 minutes') as doubtful,
    p.router_id, p.peer_id
  from ribtrail.peers p
  join ribtrail.routers r using (router_id)
  where p.state = 'down' and p.peer_type <> 'loc-rib'
    -- De-configured on our side: RFC 7854 §4.9, RFC 4486 §4, RFC 8538 §3.1.
    and p.last_down_code is distinct from 5
    and p.last_down_reason !~ '^closed by the router with a NOTIFICATION: (Cease: hard reset: )?Cease: peer de-configured'
