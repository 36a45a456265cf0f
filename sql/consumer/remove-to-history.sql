-- Moves the routes at the addresses that {{chosen}} selects, all of table $1, to history at time $2 as changes of kind $3.
with removed as (
  delete from ribtrail_store.route_SHARD where ctid = any (array({{chosen}})) returning *
), recorded as (
  insert into ribtrail_store.route_change (
    time, kind, table_id, prefix, path,
    previous_attribute_set_id, previous_labels, previous_since, previous_router_time, previous_first_load)
  select $2, $3, table_id, prefix, path, attribute_set_id, labels, since, router_time, first_load from removed
), indexed as (
  insert into ribtrail_store.prefix_delta (table_id, sign, size, prefixes, origins)
  select $1, -1, count(*), array_agg(prefix), array_agg(origin_as)
  from (
    select prefix, row_number() over () / 20000 as part, coalesce(origin_as, -1) as origin_as
    from removed
    cross join lateral (
      select origin_as from ribtrail_store.attribute_set where id = attribute_set_id and nlri is null limit 1
    ) of_ip_route
  ) numbered
  group by part, ribtrail_store.lane_of(prefix)
)
select count(*)::int as removed from removed
