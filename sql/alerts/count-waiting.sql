-- The outbox of each of the receivers $1.
select wanted as receiver, count(id)::int as value
from unnest($1::text[]) as wanted
left join ribtrail_store.notification on receiver = wanted and delivered_at is null and not abandoned
group by wanted
