select rule, severity, enabled, last_run, error, last_run < now() - 2 * every - interval '2 minutes' as overdue
from ribtrail.alert_rules
order by rule
