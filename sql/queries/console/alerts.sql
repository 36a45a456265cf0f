-- $1 alerts from the precedence $2 down; $3 the resolved ones instead, $4 router, $5 peer, $6 prefix.
-- However many there are, the first page has those that matter most. Among equals, the newest comes first.
select *
from (
  select *, id + (1::bigint << 44) * (
    8 * (state = 'firing')::int + 4 * (silenced_until is null and not held_back)::int
    + case severity when 'critical' then 2 when 'warning' then 1 else 0 end) as precedence
  from ribtrail.alerts where not $3
  union all
  select *, id from ribtrail.alert_history where $3 and resolved_at is not null and fired_at is not null
) alert
where precedence <= $2 and ($4::int is null or router_id = $4) and ($5::int is null or peer_id = $5)
  and ($6::text is null or prefix = $6 or prefix = abbrev($6::inet))
order by precedence desc
limit $1
