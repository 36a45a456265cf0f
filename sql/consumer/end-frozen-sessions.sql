-- Ends consumers' transactions that have waited $1 seconds for their client and hold up another session. No time-out
-- of the server's does that in the middle of a COPY.
with frozen as materialized (
  select pid
  from pg_stat_activity
  where datname = current_database() and usename = current_user and application_name = 'ribtrail consumer'
    and wait_event in ('ClientRead', 'ClientWrite') and state_change < now() - make_interval(secs => $1)
)
select pg_terminate_backend(pid)
from frozen
where exists (
  select from pg_stat_activity waiter
  where waiter.wait_event_type = 'Lock' and frozen.pid = any (pg_blocking_pids(waiter.pid))
)
