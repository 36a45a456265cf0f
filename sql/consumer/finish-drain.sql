with forgotten as (
  delete from ribtrail_store.seen_routes where table_id = $1
)
update ribtrail_store.rib_table set drained = true where id = $1
