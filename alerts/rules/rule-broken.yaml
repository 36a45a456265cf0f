severity: warning
subject: [rule]
summary: 'The alert rule {{rule}} is not working: {{error}}'
action: Its alerts stand still until it is mended. Correct {{file}}, then run "ribtrail alerts check".
query: |
  select rule, error, file, failing_since as since, last_success from ribtrail.alert_rules where error is not null
