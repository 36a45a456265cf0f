-- A change's new set is left out: it is either still a route's, or the previous set of a later change.
select attrelid::regclass::text as table, quote_ident(attname) as column
from pg_attribute
join pg_class on pg_class.oid = attrelid
where relnamespace = 'ribtrail_store'::regnamespace and relkind in ('r', 'p') and not relispartition
  and attname like '%attribute\_set\_id' and atttypid = 'bigint'::regtype
  and (relname, attname) <> ('route_change', 'attribute_set_id')
