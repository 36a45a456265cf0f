-- Without segments: most prefixes and origins have too few rows in a chunk to fill a batch.
do $$
begin
  execute (
    select format(
      'alter materialized view ribtrail_store.AGGREGATE
       set (timescaledb.compress, timescaledb.compress_segmentby = '''', timescaledb.compress_orderby = %L)',
      keys || ', time')
    from ribtrail_store.aggregate where name || '_live' = 'AGGREGATE');
end
$$
