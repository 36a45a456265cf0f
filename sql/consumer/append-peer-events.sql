insert into ribtrail_store.peer_event
select * from jsonb_populate_recordset(null::ribtrail_store.peer_event, $1)
