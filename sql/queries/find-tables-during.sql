-- The tables that existed between $from and $to, each in its worst state of that span. A dump that ended within the
-- span leaves no doubt.
select id as table_id, peer_id, router, peer_address, peer_distinguisher, rib, family,
  case
    when 'incomplete' = any (states) then 'incomplete'
    when 'stale' = any (states) or least($to::timestamptz, ended_at) > known_until then 'stale'
    when ended_at <= $to then 'live'
    else states[1]
  end as state
from ribtrail_store.named_table t
cross join lateral (
  select case when t.state_at <= $from::timestamptz then array[t.state] else array(
    select state from ribtrail_store.table_state
    where table_id = t.id and since > $from and since <= $to
    order by since desc
  ) || ribtrail_store.state_at(t.id, $from) end as states
  offset 0
) span
where created_at <= $to and (ended_at is null or ended_at >= $from) and {{searched-tables}}
order by id
