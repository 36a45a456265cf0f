with superseded as (
  delete from ribtrail_store.notification where receiver = $1 and rule = $2 and severity = $3 and reminder
)
insert into ribtrail_store.notification (receiver, rule, severity, alerts, reminder, created_at, next_attempt_at)
values ($1, $2, $3, $4, $5, now(), now())
