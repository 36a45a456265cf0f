-- A column's sequence is known by that column, because its own name may differ between the kinds of storage.
select coalesce(owner.relname || '.' || attname, sequence.relname) as key, sequence.relname::text as name
from pg_class sequence
left join pg_depend on classid = 'pg_class'::regclass and objid = sequence.oid and deptype in ('a', 'i')
left join pg_class owner on owner.oid = refobjid
left join pg_attribute on attrelid = refobjid and attnum = refobjsubid
where sequence.relnamespace = 'ribtrail_store'::regnamespace and sequence.relkind = 'S'
  and owner.relispartition is not true
order by 1
