severity: warning
subject: [job]
summary: 'There is no recent backup: {{problem}}'
action: Mend the cause, then run "ribtrail jobs run backup".
parameters:
  older_than: 26 hours
query: |
  select name as job, coalesce(error, 'none has succeeded in ' || {{older_than}}) as problem, last_success, failures
  from ribtrail.jobs
  where name = 'backup' and (
    failures > 0
    or coalesce(last_success, (select min(first_seen) from ribtrail.routers)) < now() - {{older_than}}::interval)
