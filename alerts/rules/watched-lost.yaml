severity: critical
for: 2m
subject: [prefix]
summary: 'Watched prefix {{prefix}} is in no table'
action: >-
  Run "ribtrail history {{prefix}}" to see where it went. If it is not meant to be announced, give it
  "announced: false" in the watch list.
query: |
  select prefix, description, visible is null as doubtful
  from ribtrail.watched_visibility()
  where visible is not true
