-- A router's last connection is its state. One from Kafka stays as long after it was applied, so that repeats are known.
delete from ribtrail_store.connection old
where router_id = $1 and closed_at < $2 and (log is null or applied_at < $2)
  and exists (
    select from ribtrail_store.connection where router_id = $1 and (closed_at is null or closed_at > old.closed_at))
  and not exists (select from ribtrail_store.peer where router_id = $1 and connection_id = old.id)
  and not exists (select from ribtrail_store.rib_table where router_id = $1 and connection_id = old.id)
