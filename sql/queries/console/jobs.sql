select * from ribtrail.jobs order by name
