severity: critical
subject: [prefix, origin_as]
summary: 'Watched prefix {{prefix}} from AS{{origin_as}} is RPKI {{rpki}}'
action: Networks that validate are dropping it. Create or correct its ROA.
query: |
  select prefix, origin_as, rpki, ribtrail.rpki_reason(prefix) as covering_roas, watched_prefix, description, peer_ids
  from ribtrail.watched_origins
  where rpki like 'invalid%'
