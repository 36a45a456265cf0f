-- $2 is the result, $3 the error. Without $4, the next run stays as it was planned.
update ribtrail_store.job set
  last_run = runs_started,
  last_run_at = running_since,
  duration = now() - running_since,
  running_since = null,
  result = $2,
  error = $3,
  failures = case when $3::text is null then 0 else failures + 1 end,
  last_success_at = case when $3::text is null then now() else last_success_at end,
  next_run_at = coalesce($4, next_run_at)
where name = $1
