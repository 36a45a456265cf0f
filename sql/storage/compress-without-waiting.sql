-- Compression ends by truncating the chunk. By default it would wait for a backup to do so, with late writers and all
-- readers queued behind it; with this it deletes the rows instead. The policies run as this role.
do $$
begin
  if current_setting('timescaledb.compress_truncate_behaviour') <> 'truncate_or_delete' then
    execute format(
      'alter role current_user in database %I set timescaledb.compress_truncate_behaviour = truncate_or_delete',
      current_database());
  end if;
end
$$
