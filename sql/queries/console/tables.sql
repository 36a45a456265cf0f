-- $1 rows from the id $2 on; $3 peer, $4 router, $5 state. Null is any.
select *
from ribtrail.tables
where table_id >= $2 and ($3::int is null or peer_id = $3) and ($4::int is null or router_id = $4)
  and ($5::text is null or state = $5)
order by table_id
limit $1
