select * from ribtrail.alert_rules order by rule
