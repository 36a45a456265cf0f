with connections as (
  delete from ribtrail_store.connection where router_id = $1
), router as (
  delete from ribtrail_store.router where id = $1
)
insert into ribtrail_store.forgotten values ('router_id', $1)
