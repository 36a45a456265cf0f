-- deploy/postgres/roles.sql makes this role before there is a table to grant. Silences are all that it may write.
do $$
begin
  if to_regrole('ribtrail_console') is not null then
    grant insert, update on ribtrail_store.silence to ribtrail_console;
  end if;
end
$$;
