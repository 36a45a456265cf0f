-- $1 rows from the id $2 on; $3 peer, $4 router, $5 AS number, $6 state. Null is any.
select peers.*, sizes.received, sizes.accepted, sizes.sent, coalesce(sizes.states, '{}') as table_states
from ribtrail.peers
left join (
  select
    peer_id,
    sum(routes) filter (where rib = 'adj-in-pre') as received,
    sum(routes) filter (where rib in ('adj-in-post', 'loc-rib')) as accepted,
    sum(routes) filter (where rib = 'adj-out-post') as sent,
    array_agg(distinct state) as states
  from ribtrail.tables
  where $3::int is null or peer_id = $3
  group by peer_id
) sizes using (peer_id)
where peer_id >= $2 and ($3::int is null or peer_id = $3) and ($4::int is null or router_id = $4)
  and ($5::bigint is null or peer_as = $5) and ($6::text is null or state = $6)
order by peer_id
limit $1
