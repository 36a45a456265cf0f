select id, ended_at::text as "endedAt", end_kind as "endKind"
from ribtrail_store.rib_table
where ended_at is not null and not drained
order by ended_at
limit 1
for no key update skip locked
