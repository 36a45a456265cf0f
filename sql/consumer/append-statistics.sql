with named as (
  insert into ribtrail_store.statistic_type (type, name)
  select distinct type, name
  from jsonb_populate_recordset(null::ribtrail_store.statistic_type, $1)
  where name is not null
  order by type
  on conflict do nothing
)
insert into ribtrail_store.statistic
select * from jsonb_populate_recordset(null::ribtrail_store.statistic, $1)
