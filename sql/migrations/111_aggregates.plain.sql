-- The counters are a queue that the job `roll-up` empties, so these views have only the last minute to group.
do $$
declare
  aggregate ribtrail_store.aggregate;
begin
  for aggregate in select * from ribtrail_store.aggregate loop
    execute format('create view ribtrail_store.%s_live as %s', aggregate.name, ribtrail_store.grouping_query(
      aggregate, ribtrail_store.bucket_expression(aggregate), 'ribtrail_store.' || aggregate.counter));
  end loop;
end
$$;
