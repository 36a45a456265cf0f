-- The rules as the scheduler last read them, their alerts, silences, and what waits to be delivered.

create table ribtrail_store.alert_rule (
  name text primary key,
  -- Null while its file has never been readable.
  severity text,
  enabled boolean not null,
  every interval,
  pending_for interval,
  action text,
  holds_back boolean not null default false,
  file text not null,
  query text,
  due_at timestamptz not null default '-infinity',
  last_run_at timestamptz,
  last_success_at timestamptz,
  duration interval,
  error text,
  failing_since timestamptz
) with (fillfactor = 30);

-- How far a reader has got in each router's records. Routers commit in any order, but each one's times only rise.
create table ribtrail_store.alert_cursor (
  reader text not null,
  router_id int not null,
  read_until timestamptz not null,
  primary key (reader, router_id)
) with (fillfactor = 30);

-- One row from pending to resolved. A pending alert that never fires is deleted.
create table ribtrail_store.alert (
  id bigint generated always as identity primary key,
  rule text not null,
  fingerprint text not null,
  severity text not null,
  labels jsonb not null,
  summary text not null,
  action text not null,
  evidence jsonb not null,
  -- Not named router_id and peer_id: forgetting those must resolve the alert, not delete it unannounced.
  about_router int,
  about_peer int,
  -- It does not resolve while one of these peers is loading a table, which may bring the cause back.
  seen_by int[],
  since timestamptz not null,
  fired_at timestamptz,
  confirmed_at timestamptz not null,
  resolved_at timestamptz,
  doubtful boolean not null default false,
  -- The receivers that were told that it fires, and those that need hear no more of it.
  told text[] not null default '{}',
  done text[] not null default '{}',
  closed boolean not null default false
) with (fillfactor = 70);

create unique index on ribtrail_store.alert (rule, fingerprint) where resolved_at is null;
create index on ribtrail_store.alert (id) where not closed;
create index on ribtrail_store.alert (fired_at);

create table ribtrail_store.silence (
  id int generated always as identity primary key,
  matchers jsonb not null check (jsonb_typeof(matchers) = 'object' and matchers <> '{}'),
  starts_at timestamptz not null,
  ends_at timestamptz not null,
  comment text,
  author text
);

create table ribtrail_store.notification (
  id bigint generated always as identity primary key,
  receiver text not null,
  rule text not null,
  severity text not null,
  alerts jsonb not null,
  -- It says nothing new.
  reminder boolean not null,
  created_at timestamptz not null,
  attempts int not null default 0,
  next_attempt_at timestamptz not null,
  error text,
  delivered_at timestamptz,
  abandoned boolean not null default false
);

create index on ribtrail_store.notification (receiver, rule, severity, id);
create index on ribtrail_store.notification (id) where delivered_at is null and not abandoned;

create view ribtrail_store.held_router as
select distinct about_router as router_id
from ribtrail_store.alert
join ribtrail_store.alert_rule on name = rule
where holds_back and fired_at is not null and resolved_at is null and about_router is not null;

create view ribtrail.alert_history as
select
  a.id, a.rule, a.severity,
  case when a.resolved_at is not null then 'resolved' when a.fired_at is not null then 'firing' else 'pending' end
    as state,
  a.summary, a.action, a.labels, a.evidence,
  a.labels ->> 'router' as router, a.labels ->> 'peer_address' as peer_address, a.labels ->> 'prefix' as prefix,
  a.since, a.fired_at, a.confirmed_at, a.resolved_at,
  a.doubtful or (a.resolved_at is null and r.error is not null) as doubtful,
  coalesce(
    a.resolved_at is null and not r.holds_back and a.about_router in (select router_id from ribtrail_store.held_router),
    false) as held_back,
  (select max(ends_at) from ribtrail_store.silence
   where a.labels @> matchers and starts_at <= coalesce(a.resolved_at, now()) and ends_at > coalesce(a.resolved_at, now())
  ) as silenced_until,
  a.fingerprint, a.about_router as router_id, a.about_peer as peer_id
from ribtrail_store.alert a
left join ribtrail_store.alert_rule r on r.name = a.rule;

create view ribtrail.alerts as
select * from ribtrail.alert_history where resolved_at is null;

create view ribtrail.alert_rules as
select
  name as rule, severity, enabled, every, pending_for, action, last_run_at as last_run, last_success_at as last_success,
  round(extract(epoch from duration), 3)::float8 as duration_seconds, error, failing_since, file, query
from ribtrail_store.alert_rule;

-- What each router has committed since the running rule last succeeded. Outside a rule, the last ten minutes.
create view ribtrail.unread_spans as
select
  router.id as router_id,
  coalesce(read_until, case
    when exists (
      select from ribtrail_store.alert_rule
      where name = current_setting('ribtrail.rule', true) and last_success_at is not null)
    then first_at - interval '1 second'
    else now() - interval '10 minutes'
  end) as after,
  last_at as until
from ribtrail_store.router
left join ribtrail_store.alert_cursor on router_id = router.id and reader = current_setting('ribtrail.rule', true);

create view ribtrail.silences as
select
  id, case when ends_at <= now() then 'expired' when starts_at > now() then 'future' else 'active' end as state,
  matchers, starts_at, ends_at, comment, author
from ribtrail_store.silence;

create view ribtrail.notifications as
select
  id, created_at as time, receiver, rule, severity,
  case when delivered_at is not null then 'delivered' when abandoned then 'abandoned' else 'waiting' end as state,
  attempts, error, delivered_at, alerts
from ribtrail_store.notification;

insert into ribtrail_store.expiry_rule values
  ('alerts', 'delete from ribtrail_store.alert where closed and resolved_at < $1'),
  ('silences', 'delete from ribtrail_store.silence where ends_at < $1'),
  ('notifications',
    'delete from ribtrail_store.notification where (delivered_at is not null or abandoned) and created_at < $1');
