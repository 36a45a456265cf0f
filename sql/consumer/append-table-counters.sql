insert into ribtrail_store.table_counter
select * from jsonb_populate_recordset(null::ribtrail_store.table_counter, $1)
