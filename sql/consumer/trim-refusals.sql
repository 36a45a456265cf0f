-- A scan of the BMP port must not fill the disk.
delete from ribtrail_store.refused_connection
where collector = $1 and last_at < (
  select last_at from ribtrail_store.refused_connection where collector = $1 order by last_at desc offset 199 limit 1)
