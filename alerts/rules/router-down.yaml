severity: critical
for: 5m
holds_back: router
subject: [router, router_address]
summary: 'The BMP connection of {{router}} is down: {{reason}}'
action: >-
  Its tables are stale and its other alerts are held back. Check the router, its path to the collector, and the
  collector. If the router is gone for good, run "ribtrail routers forget".
query: |
  select
    router, router_address, down_reason as reason, collector, last_message,
    -- When ribtrail itself was away, the router's time to reconnect starts with its return. A consumer that read the
    -- close late may be about to read the reconnect.
    case when down_reason !~ 'collector|Kafka|restored' then greatest(state_since, last_stored) end as since,
    router_id
  from ribtrail.routers
  where state = 'down'
