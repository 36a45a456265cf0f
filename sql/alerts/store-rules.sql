-- Stores the rules $1 and the broken files $2. Unless $3 is false, any other rule is gone. A rule that is gone or
-- disabled ends its alerts; a broken one keeps them.
with given as (
  select * from jsonb_to_recordset($1) as rule (
    name text, file text, enabled boolean, severity text, "everyMs" float8, "forMs" float8, action text,
    "holdsBack" boolean, query text)
), broken as (
  select * from jsonb_to_recordset($2) as rule (name text, file text, error text)
), retired as (
  select name from given where not enabled
  union all
  select name from ribtrail_store.alert_rule
  where $3 and name not in (select name from given union all select name from broken)
), stored as (
  insert into ribtrail_store.alert_rule as old (name, file, enabled, severity, every, pending_for, action, holds_back, query)
  select name, file, enabled, severity, make_interval(secs => "everyMs" / 1000), make_interval(secs => "forMs" / 1000),
    action, "holdsBack", query
  from given
  on conflict (name) do update
  set file = excluded.file, enabled = excluded.enabled, severity = excluded.severity, every = excluded.every,
    pending_for = excluded.pending_for, action = excluded.action, holds_back = excluded.holds_back,
    query = excluded.query,
    due_at = case
      when (old.query, old.every, old.enabled, old.error is null) = (excluded.query, excluded.every, true, true)
      then old.due_at else '-infinity' end,
    last_success_at = case when excluded.enabled then old.last_success_at end,
    error = case when excluded.enabled then old.error end,
    failing_since = case when excluded.enabled then old.failing_since end
), reported as (
  insert into ribtrail_store.alert_rule as old (name, file, enabled, error, failing_since)
  select name, file, true, error, now() from broken
  on conflict (name) do update
  set file = excluded.file, error = excluded.error, failing_since = coalesce(old.failing_since, now())
), removed as (
  delete from ribtrail_store.alert_rule where name in (select name from retired except select name from given)
), rewound as (
  delete from ribtrail_store.alert_cursor where reader in (select name from retired)
), dropped as (
  delete from ribtrail_store.alert where rule in (select name from retired) and resolved_at is null and fired_at is null
)
update ribtrail_store.alert
set resolved_at = now(), doubtful = false, evidence = evidence || '{"resolved_because": "its rule was disabled or removed"}'
where rule in (select name from retired) and resolved_at is null and fired_at is not null
