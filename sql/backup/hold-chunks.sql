-- Locking a hypertable locks its chunks. Compression then deletes their rows, which earlier snapshots still see.
do $$
declare
  hypertable regclass;
begin
  for hypertable in
    select distinct inhparent::regclass
    from pg_inherits
    join pg_class on pg_class.oid = inhparent
    where relkind = 'r' and relpersistence <> 't' and has_table_privilege(inhparent, 'select')
  loop
    execute format('lock table %s in access share mode', hypertable);
  end loop;
end
$$
