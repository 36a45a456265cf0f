-- Statements to run before and after loading. Foreign keys are checked once, at the end, and our triggers must not
-- act again on rows that they have already acted on.
select
  format('alter table %s drop constraint %I', conrelid::regclass, conname) as before,
  format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as after
from pg_constraint
where connamespace = 'ribtrail_store'::regnamespace and contype = 'f' and conparentid = 0
union all
select format('drop trigger %I on %s', tgname, tgrelid::regclass), pg_get_triggerdef(trigger.oid)
from pg_trigger trigger
join pg_proc on pg_proc.oid = tgfoid
where pronamespace = 'ribtrail_store'::regnamespace and not tgisinternal and tgparentid = 0
union all
select '', format('refresh materialized view %s', oid::regclass)
from pg_class
where relnamespace = 'ribtrail_store'::regnamespace and relkind = 'm'
