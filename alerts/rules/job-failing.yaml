severity: warning
for: 10m
subject: [job]
summary: 'The job {{job}} is failing: {{error}}'
action: Mend the cause, then run "ribtrail jobs run {{job}}".
query: |
  select name as job, error, failures, last_success
  from ribtrail.jobs
  -- These two have rules of their own.
  where failures > 0 and name <> 'backup' and name not like 'rpki%'
