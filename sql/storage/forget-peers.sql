-- Takes the peers $1 and their tables out of the inventory, and counts their current routes.
with tables as (
  delete from ribtrail_store.rib_table where peer_id = any ($1) returning id, routes, ended_at
), peers as (
  delete from ribtrail_store.peer where id = any ($1) returning id
), noted as (
  insert into ribtrail_store.forgotten select 'table_id', id from tables union all select 'peer_id', id from peers
)
select coalesce(sum(routes), 0) as count from tables where ended_at is null
