-- The tables whose rows go with the table, peer or router that their column $1 names.
select attrelid::regclass::text as table
from pg_attribute
join pg_class on pg_class.oid = attrelid
where relnamespace = 'ribtrail_store'::regnamespace and relkind in ('r', 'p') and not relispartition
  and attname = $1 and atttypid = 'int'::regtype
  and relname not in ('route', 'prefix_delta')
  and relname not in (select name from ribtrail_store.history_table)
  and not exists (select from ribtrail_store.aggregate where relname in (counter, name || '_rolled'))
