with ended as (
  delete from ribtrail_store.rib_table where ended_at < $1 and drained returning id
)
insert into ribtrail_store.forgotten select 'table_id', id from ended returning id
