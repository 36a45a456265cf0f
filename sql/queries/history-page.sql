-- Changes between $from and $to by time, from a key on. One record can change a route twice, so $skip rows of that
-- very key are left out.
select *
from ribtrail.route_changes($from, $to)
where {{change-conditions}}
  and ($prefixes::inet[] is null or prefix = any ($prefixes))
  and ($first_time::timestamptz is null or (time, table_id, prefix, path_key)
    {{onwards}} ($first_time, $first_table::int, $first_prefix::inet, decode($first_path, 'hex')))
order by time {{order}}, table_id {{order}}, prefix {{order}}, path_key {{order}},
  coalesce(previous_since, '-infinity') {{order}}
offset $skip
limit $limit
