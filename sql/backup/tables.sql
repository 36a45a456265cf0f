-- What a portable backup holds. Partitions are read through their parents, and the migrator's own tables are the target's.
select relname::text as name, array(
  select attname::text from pg_attribute
  where attrelid = pg_class.oid and attnum > 0 and not attisdropped and attgenerated = ''
  order by attnum
) as columns
from pg_class
where relnamespace = 'ribtrail_store'::regnamespace and relkind in ('r', 'p') and not relispartition
  and relname not in ('installation', 'migration')
order by relname
