-- What REINDEX CONCURRENTLY leaves of a route partition's key when it is cut off.
select indexrelid::regclass::text as name
from pg_index
join pg_class on pg_class.oid = indexrelid
where relnamespace = 'ribtrail_store'::regnamespace and relname ~ '^route_\d+_pkey_cc(new|old)\d*$' and not indisvalid
  and not exists (select from pg_stat_progress_create_index where relid = indrelid and datname = current_database())
