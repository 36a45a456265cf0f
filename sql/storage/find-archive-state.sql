select
  (select count(*)::float8 from ribtrail_store.route_change
   where time >= $1 and time < $1::timestamptz + interval '24 hours') as "storedRows",
  (select count(*)::int + 1 from ribtrail_store.archived_day where day = $1 and dropped) as part,
  (select stored_rows::float8 from ribtrail_store.archived_day where day = $1 and not dropped) as "archivedRows",
  exists (
    select from ribtrail_store.rib_table where ended_at < $1::timestamptz + interval '24 hours' and not drained
  ) as draining
