select name, schedule,
  case when overdue then 'overdue' when running then 'running' when error is not null then 'failed'
    when last_run is null then 'waiting' else 'ok' end as state,
  to_char(last_run at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"') as last_run,
  duration_seconds as seconds,
  to_char(next_run at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"') as next_run,
  coalesce(error, result) as outcome
from ribtrail.jobs
order by name
