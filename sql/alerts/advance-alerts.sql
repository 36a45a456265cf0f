-- Moves the alerts of rule $1 on by what it found, $2, at the moment $3. An alert is pending for $5 seconds and keeps
-- firing for $6. Unless $7 says that the findings are whole, nothing ends.
with finding as (
  select * from jsonb_to_recordset($2) as finding (
    fingerprint text, labels jsonb, summary text, action text, evidence jsonb,
    router_id int, peer_id int, peer_ids int[], since timestamptz, doubtful boolean)
), held as (
  select router_id from ribtrail_store.held_router
  where not (select holds_back from ribtrail_store.alert_rule where name = $1)
), open as (
  select *, coalesce(about_router in (select router_id from held), false) as held
  from ribtrail_store.alert where rule = $1 and resolved_at is null
), confirmed as (
  insert into ribtrail_store.alert as old (
    rule, fingerprint, severity, labels, summary, action, evidence, about_router, about_peer, seen_by,
    since, fired_at, confirmed_at)
  select
    $1, fingerprint, $4, f.labels, f.summary, f.action, f.evidence, f.router_id, f.peer_id, f.peer_ids,
    began, coalesce(open.fired_at, case when began + make_interval(secs => $5) <= $3 then $3 end), $3
  from finding f
  left join open using (fingerprint)
  cross join least($3::timestamptz, coalesce(case when open.fired_at is null then f.since end, open.since)) as began
  where f.doubtful is not true and not exists (select from held where router_id = f.router_id)
  on conflict (rule, fingerprint) where resolved_at is null do update
  set severity = excluded.severity, labels = excluded.labels, summary = excluded.summary, action = excluded.action,
    evidence = excluded.evidence, about_router = excluded.about_router, about_peer = excluded.about_peer,
    seen_by = excluded.seen_by, since = excluded.since, fired_at = excluded.fired_at, confirmed_at = $3, doubtful = false
), unconfirmed as (
  select id, fired_at, confirmed_at,
    f.doubtful is true or held or not $7 or exists (
      -- A dump that is older than the cause has shown it already, and will not bring it back.
      select from ribtrail_store.rib_table
      where peer_id = any (seen_by) and ended_at is null and dump is not null and dump_began_at > open.since
    ) as doubtful
  from open
  left join finding f using (fingerprint)
  where f.fingerprint is null or f.doubtful
), dropped as (
  delete from ribtrail_store.alert where id in (select id from unconfirmed where not doubtful and fired_at is null)
)
update ribtrail_store.alert
set doubtful = u.doubtful,
  resolved_at = case when not u.doubtful and u.confirmed_at + make_interval(secs => $6) <= $3 then $3 end
from unconfirmed u
where alert.id = u.id and (u.doubtful or u.fired_at is not null)
