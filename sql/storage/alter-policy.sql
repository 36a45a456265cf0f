select alter_job(job_id, config => config || $2::jsonb, schedule_interval => $3::interval, scheduled => true)
from timescaledb_information.jobs
where job_id = $1
