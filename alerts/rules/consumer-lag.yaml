severity: warning
for: 2m
subject: [router, router_address]
summary: 'Nothing newer than {{recorded_until}} has been stored for {{router}}'
action: >-
  The consumer is behind or has stopped, so tables and alerts are out of date. Check the consumers, Kafka and the
  database, and that the collector's clock is right.
query: |
  -- A collector sends heartbeats on every open connection, and a live consumer closes one that falls silent.
  select router, router_address, collector, recorded_until,
    round(extract(epoch from now() - recorded_until)) as lag_seconds, router_id
  from ribtrail.routers
  join (select router_id, until as recorded_until from ribtrail.unread_spans) recorded using (router_id)
  where state = 'unknown'
