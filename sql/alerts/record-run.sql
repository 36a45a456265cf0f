-- Rule $1 ran at $2 for $3 seconds, with the error $4 if any, and had read the routers as far as $5. It is due again
-- in $6 seconds, unless it was asked for meanwhile.
with advanced as (
  insert into ribtrail_store.alert_cursor (reader, router_id, read_until)
  select $1, id, last_at from jsonb_to_recordset($5) as read (id int, last_at timestamptz)
  on conflict (reader, router_id) do update set read_until = excluded.read_until
)
update ribtrail_store.alert_rule
set last_run_at = coalesce($2::timestamptz, now()), duration = make_interval(secs => $3), error = $4::text,
  failing_since = case when $4 is not null then coalesce(failing_since, now()) end,
  last_success_at = coalesce($2, last_success_at),
  due_at = case when due_at between $2 and now() then due_at else coalesce($2, now()) + make_interval(secs => $6) end
where name = $1
