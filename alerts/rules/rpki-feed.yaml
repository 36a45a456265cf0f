severity: warning
subject: [feed]
summary: 'The RPKI data is not being updated: {{problem}}'
action: >-
  Verdicts rest on the last good data. Run "ribtrail rpki status". If a smaller feed is right, run
  "ribtrail rpki accept".
parameters:
  older_than: 3 hours
query: |
  select
    'rpki' as feed, source, state,
    coalesce(problem, 'it is ' || date_trunc('minute', age) || ' old') as problem, problem_since, vrps, held_vrps
  from ribtrail.rpki_feed
  where state in ('held', 'failing') or (state = 'ok' and age > {{older_than}}::interval)
