select wanted.position::int, found.id::float8
from unnest($1::int[], $2::uuid[]) with ordinality as wanted (peer_id, digest, position)
cross join lateral (
  select id from ribtrail_store.attribute_set where peer_id = wanted.peer_id and digest = wanted.digest limit 1
) found
