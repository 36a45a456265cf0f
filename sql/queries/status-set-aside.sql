select router, count(*) as batches, max(time) as last_seen, (array_agg(reason order by time desc))[1] as last_reason
from ribtrail.set_aside_batches
group by router_id, router
order by last_seen desc
