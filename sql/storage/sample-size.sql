with expired as (
  delete from ribtrail_store.storage_sample where time < ribtrail_store.horizon_of('table_churn_hour')
)
insert into ribtrail_store.storage_sample
select date_trunc('hour', $1::timestamptz, 'UTC'), pg_database_size(current_database()), coalesce(sum(routes), 0), $2
from ribtrail_store.rib_table
where ended_at is null
on conflict (time) do update set budget_bytes = excluded.budget_bytes
