select format('%I.%I', materialization_hypertable_schema, materialization_hypertable_name) as stored
from timescaledb_information.continuous_aggregates
where view_schema = 'ribtrail_store' and view_name = 'table_churn_minute_live'
