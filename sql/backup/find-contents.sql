-- Something that makes this database not empty. What extensions bring does not count: images install some by default.
select format('the schema %I', nspname) as name
from pg_namespace
where nspname in ('ribtrail', 'ribtrail_store')
union all
select format('%I.%I', nspname, relname)
from pg_class
join pg_namespace on pg_namespace.oid = relnamespace
where relkind in ('r', 'p', 'v', 'm', 'f')
  and nspname !~ '^pg_' and nspname <> 'information_schema'
  and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = pg_class.oid and deptype = 'e')
limit 1
