-- The planner prices a probe of the routes as one in every partition. With JIT on, it then compiles for seconds what runs
-- in milliseconds. A choice that someone has made stands.
do $$
begin
  if (select setting = 'on' and source = 'default' from pg_settings where name = 'jit')
    and (select pg_has_role(datdba, 'usage') from pg_database where datname = current_database())
  then
    execute format('alter database %I set jit = off', current_database());
  end if;
end
$$
