severity: warning
for: 10m
subject: [job]
summary: 'The job {{job}} is failing: {{error}}'
action: Mend the cause, then run "ribtrail jobs run {{job}}".
query: |
  select name as job, error, failures, last_success
  from ribtrail.jobs
  -- Backups have a rule of their own, and so have the failures that the RPKI feed records.
  where failures > 0 and name <> 'backup' and not (name = 'rpki' and exists (
    select from ribtrail.rpki_feed
    where state in ('held', 'failing') or checked_at > last_run - make_interval(secs => duration_seconds)))
