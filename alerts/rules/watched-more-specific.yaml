severity: critical
every: 5s
subject: [prefix, origin_as]
summary: 'Unexpected more-specific {{prefix}} of the watched {{watched_prefix}}, announced by AS{{origin_as}}'
action: >-
  It draws the traffic wherever it is accepted, and its origin may be forged. Unless it is meant, contact the ASes in
  its path and announce the same prefix yourself. If it is meant, add it to the watch list.
query: |
  select
    prefix, coalesce(origin_as::text, '_SET') as origin_as, watched_prefix, description, expected_origins,
    ribtrail.rpki_verdict(prefix, origin_as) as rpki,
    count(distinct peer_id) as peers,
    count(distinct peer_id) filter (where rib in ('adj-in-post', 'loc-rib', 'adj-out-post')) as peers_past_policy,
    (array_agg(distinct format('%s, peer %s, %s: %s', router, host(peer_address), rib, as_path)))[:5] as examples,
    min(since) as since, case when every(until is not null) then max(until) end as gone_at,
    not bool_or(sure) as doubtful, array_agg(distinct peer_id) as peer_ids
  from ribtrail.watched_routes('more-specific') route
  group by prefix, route.origin_as, watched_prefix, description, expected_origins
