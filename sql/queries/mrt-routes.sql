-- The routes of $tables at $at as they are stored, prefix by prefix.
select table_id, substr(inet_send(prefix), 5) as address, masklen(prefix) as length, path, labels,
  ribtrail_store.micros(since)::float8 as since,
  (select wire from ribtrail_store.attribute_set where id = attribute_set_id)
from (
  select held.*
  from (
    select table_id, prefix, path, attribute_set_id, labels, since from ribtrail_store.route
    union all
    select table_id, prefix, path, previous_attribute_set_id, previous_labels, previous_since
    from ribtrail_store.route_change
    where time > $at
  ) held
  cross join lateral (select ribtrail_store.rd_of(path) as rd) spelled
  left join ribtrail_store.shown_attributes a on a.id = attribute_set_id
  where table_id = any ($tables::int[]) and since <= $at and {{route-conditions}}
  order by prefix, path, table_id
) ordered
