-- The last message to each of the receivers $1 about each rule and severity that has an alert in hand.
select last.*
from (select distinct rule, severity from ribtrail_store.alert where not closed) subject
cross join unnest($1::text[]) as wanted
cross join lateral (
  select receiver, rule, severity, created_at as "createdAt", delivered_at as "deliveredAt",
    delivered_at is null and not abandoned as waiting
  from ribtrail_store.notification
  where receiver = wanted and rule = subject.rule and severity = subject.severity
  order by id desc limit 1
) last
