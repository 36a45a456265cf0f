-- $1 alerts, newest first, from the id $2 on; $3 the resolved ones instead, $4 router, $5 peer, $6 prefix.
select *
from (
  select * from ribtrail.alerts where not $3
  union all
  select * from ribtrail.alert_history where $3 and resolved_at is not null and fired_at is not null
) alert
where id <= $2 and ($4::int is null or router_id = $4) and ($5::int is null or peer_id = $5)
  and ($6::text is null or prefix = $6 or prefix = abbrev($6::inet))
order by id desc
limit $1
