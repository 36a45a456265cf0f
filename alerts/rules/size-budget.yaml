severity: warning
every: 10m
subject: [database]
summary: 'The database takes {{size}} of its budget of {{budget}}'
action: The oldest history is dropped to stay within the budget. Raise it, shorten the retention, or accept that.
parameters:
  percent: 90
query: |
  select
    current_database() as database, pg_size_pretty(database_bytes) as size, pg_size_pretty(budget_bytes) as budget,
    time as measured_at
  from (select * from ribtrail.storage_samples order by time desc limit 1) latest
  where database_bytes >= budget_bytes * {{percent}} / 100.0
