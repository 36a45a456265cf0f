-- A run that was missed stays due, even if the schedule has changed since.
insert into ribtrail_store.job as j (name, description, schedule, time_limit, next_run_at)
values ($1, $2, $3, $4 * interval '1 ms', $5)
on conflict (name) do update set
  description = excluded.description,
  schedule = excluded.schedule,
  time_limit = excluded.time_limit,
  next_run_at = case when j.schedule = excluded.schedule or j.next_run_at <= now()
    then least(j.next_run_at, excluded.next_run_at) else excluded.next_run_at end
