-- The job that runs procedure $2 on table or aggregate $1, and whether it has the offsets $3 and the schedule $4.
-- Releases differ in whether an aggregate's jobs go by its own name or by its hypertable's.
select
  job_id as id,
  scheduled and schedule_interval = $4::interval and not exists (
    select from jsonb_each_text($3) wanted where (config ->> key)::interval is distinct from value::interval
  ) as current
from timescaledb_information.jobs
where proc_name = $2 and (hypertable_schema, hypertable_name) in (
  select 'ribtrail_store', $1::name
  union all
  select materialization_hypertable_schema, materialization_hypertable_name
  from timescaledb_information.continuous_aggregates
  where view_schema = 'ribtrail_store' and view_name = $1
)
