-- Our policies of procedure $1 that no background worker has completed in time. Finer aggregates come first.
select job_id as id
from timescaledb_information.jobs job
left join timescaledb_information.job_stats stats using (job_id)
where proc_name = $1 and scheduled and job_status is distinct from 'Running'
  and coalesce(last_successful_finish, '-infinity') < now() - 2 * schedule_interval
  and (job.hypertable_schema = 'ribtrail_store' or job.hypertable_name in (
    select materialization_hypertable_name from timescaledb_information.continuous_aggregates
    where view_schema = 'ribtrail_store'))
order by job_id
