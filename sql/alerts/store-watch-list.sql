with given as (
  select * from jsonb_populate_recordset(null::ribtrail_store.watched_prefix, $1)
), removed as (
  delete from ribtrail_store.watched_prefix where prefix not in (select prefix from given)
)
insert into ribtrail_store.watched_prefix as old (prefix, origins, upstreams, max_length, announced, description)
select prefix, origins, upstreams, max_length, announced, description from given
on conflict (prefix) do update
set origins = excluded.origins, upstreams = excluded.upstreams, max_length = excluded.max_length,
  announced = excluded.announced, description = excluded.description, since = now()
where (old.origins, old.upstreams, old.max_length, old.announced, old.description)
  is distinct from (excluded.origins, excluded.upstreams, excluded.max_length, excluded.announced, excluded.description)
