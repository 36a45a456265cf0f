-- While unused sets are being searched for, those taken up here are noted, so that they are not freed.
with found as (
  select wanted.position, stored.id
  from unnest($1::int[], $2::uuid[]) with ordinality as wanted (peer_id, digest, position)
  cross join lateral (
    select id from ribtrail_store.attribute_set where peer_id = wanted.peer_id and digest = wanted.digest limit 1
  ) stored
), noted as (
  insert into ribtrail_store.reused_attribute_set
  select id from found where exists (select from ribtrail_store.attribute_sweep where watch_until > now())
  on conflict do nothing
)
select position::int, id::float8 from found
