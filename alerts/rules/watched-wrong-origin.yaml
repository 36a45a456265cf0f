severity: critical
every: 5s
subject: [prefix, origin_as]
summary: 'Watched prefix {{prefix}} is announced by AS{{origin_as}}; expected: {{expected_origins}}'
action: >-
  Unless the origin is meant, this is a hijack: contact that AS and its upstreams, and consider announcing
  more-specifics. If it is meant, add it to the watch list or give it a ROA.
query: |
  select
    prefix, coalesce(origin_as::text, '_SET') as origin_as, watched_prefix, description, expected_origins,
    ribtrail.rpki_verdict(prefix, origin_as) as rpki,
    count(distinct peer_id) as peers,
    count(distinct peer_id) filter (where rib in ('adj-in-post', 'loc-rib', 'adj-out-post')) as peers_past_policy,
    (array_agg(distinct format('%s, peer %s, %s: %s', router, host(peer_address), rib, as_path)))[:5] as examples,
    min(since) as since, case when every(until is not null) then max(until) end as gone_at,
    not bool_or(sure) as doubtful, array_agg(distinct peer_id) as peer_ids
  from ribtrail.watched_routes('wrong-origin') route
  group by prefix, route.origin_as, watched_prefix, description, expected_origins
