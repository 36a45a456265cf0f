-- For the holder of the job's lock. $2 is the scheduler's clock, and $3 starts a run that is not due.
with begun as (
  update ribtrail_store.job
  set running_since = now(), runs_started = runs_started + 1, requested = false
  where name = $1 and ($3 or requested or running_since is not null or next_run_at <= $2)
  returning name
)
select exists (select from begun) as begun, next_run_at as "nextRunAt", failures
from ribtrail_store.job
where name = $1
