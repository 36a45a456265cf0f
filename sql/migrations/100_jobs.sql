-- One row per job of the scheduler. It is rewritten at every run, so no column that changes has an index.

create table ribtrail_store.job (
  name text primary key,
  description text not null,
  schedule text not null,
  time_limit interval not null,
  next_run_at timestamptz not null,
  -- Set by `ribtrail jobs run`, and cleared when a run starts.
  requested boolean not null default false,
  runs_started bigint not null default 0,
  -- The start of the run in hand. A run whose process died leaves it set.
  running_since timestamptz,
  -- The rest is of the last run that ended, which was number `last_run`.
  last_run bigint not null default 0,
  last_run_at timestamptz,
  duration interval,
  result text,
  error text,
  failures int not null default 0,
  last_success_at timestamptz
) with (fillfactor = 30);

create view ribtrail.jobs as
select j.name, j.description, j.schedule, j.time_limit, held.running,
  j.last_run_at as last_run, j.last_success_at as last_success,
  round(extract(epoch from j.duration), 3)::float8 as duration_seconds,
  j.result, j.error, j.failures, j.next_run_at as next_run,
  case when held.running then now() > j.running_since + j.time_limit
    else now() > j.next_run_at + interval '1 minute' end as overdue
from ribtrail_store.job j
cross join lateral (
  select j.running_since is not null and exists (
    select from pg_locks l
    where l.locktype = 'advisory' and l.granted and l.objsubid = 2
      and l.database = (select oid from pg_database where datname = current_database())
      and l.classid = hashtext('ribtrail job')::oid and l.objid = hashtext(j.name)::oid
  ) as running
) held;

comment on view ribtrail.jobs is 'The scheduler''s jobs, each with its last run and its next.';
