-- For each announcement or withdrawal that differs from what is stored, the stored route, if there is one.
-- LIMIT keeps the joins index probes, however wrong the statistics are in the middle of a load.
select
  given.position::int,
  stored.ctid,
  stored.attribute_set_id::float8,
  (select origin_as::float8 from ribtrail_store.attribute_set where id = stored.attribute_set_id),
  stored.labels,
  ribtrail_store.micros(stored.since)::float8,
  ribtrail_store.micros(stored.router_time)::float8,
  stored.first_load
from unnest($1::int[], $2::inet[], $3::bytea[], $4::bigint[], $5::bytea[])
  with ordinality as given (table_id, prefix, path, attribute_set_id, labels, position)
left join lateral (
  select ctid, * from ribtrail_store.route_SHARD
  where table_id = given.table_id and prefix = given.prefix and path = given.path
  limit 1
) stored on true
where stored.attribute_set_id is distinct from given.attribute_set_id or stored.labels is distinct from given.labels
