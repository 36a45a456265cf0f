select
  count(fired_at) as firing,
  count(fired_at) filter (where severity = 'critical') as critical,
  count(*) - count(fired_at) as pending
from ribtrail.alerts
