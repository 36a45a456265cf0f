-- The rows were found in this transaction, under the router's lock, so their addresses still hold.
update ribtrail_store.route_SHARD stored
set attribute_set_id = given.attribute_set_id, labels = given.labels, since = given.since,
  router_time = given.router_time, first_load = given.first_load
from unnest($1::tid[], $2::bigint[], $3::bytea[], $4::timestamptz[], $5::timestamptz[], $6::boolean[])
  as given (address, attribute_set_id, labels, since, router_time, first_load)
where stored.ctid = given.address
