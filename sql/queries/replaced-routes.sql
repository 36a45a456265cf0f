-- The routes of $at that have changed since, in primary key order, between two keys. One pass serves all tables.
select *
from ribtrail_store.routes_replaced_since($at)
where {{table-conditions}} and {{route-conditions}}
  and ($first_table::int is null
    or (table_id, prefix, path_key) >= ($first_table, $first_prefix::inet, decode($first_path, 'hex')))
  and ($end_table::int is null or (table_id, prefix, path_key) < ($end_table, $end_prefix::inet, decode($end_path, 'hex')))
order by table_id, prefix, path_key
limit $limit
