severity: warning
subject: [prefix, upstream_as]
summary: 'Watched prefix {{prefix}} is behind AS{{upstream_as}}; expected: {{expected_upstreams}}'
action: >-
  This is a new provider, a leak, or a hijack with a forged origin. If it is meant, add the upstream to the watch list.
query: |
  select
    prefix, upstream_as, description, expected_upstreams, count(distinct peer_id) as peers,
    (array_agg(distinct format('%s, peer %s, %s: %s', router, host(peer_address), rib, as_path)))[:5] as examples,
    min(since) as since, not bool_or(sure) as doubtful, array_agg(distinct peer_id) as peer_ids
  from ribtrail.watched_routes('with-upstreams'), ribtrail.upstream_of(as_path) as upstream_as
  where upstream_as <> all (expected_upstreams) and upstream_as is distinct from local_as
  group by prefix, upstream_as, description, expected_upstreams
