-- A table with unsettled deltas stays listed: settling them writes its counts of verdicts once more.
delete from ribtrail_store.forgotten
where key_column = $1 and id = any ($2)
  and (key_column <> 'table_id' or id not in (select table_id from ribtrail_store.prefix_delta))
