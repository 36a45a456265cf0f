-- Starts a sweep of each table that has loaded, or whose checks have changed. A change of ASPAs waits five
-- milliseconds a route since the table's last sweep: about an hour and a half for a full table.
with wanted as (
  select *, case when checks_aspa then (select max(greatest(since, until)) from ribtrail_store.aspa) end as aspas_at
  from ribtrail_store.inspected_table where dump is distinct from 'first'
), gone as (
  delete from ribtrail_store.inspection where table_id not in (select id from wanted) returning table_id
), unflagged as (
  delete from ribtrail_store.flagged_route where table_id = any (array(select table_id from gone))
)
insert into ribtrail_store.inspection (table_id, rib, peer_as, own_as, role, checks_aspa, checks_bogons, aspas_at)
select w.id, w.rib, w.peer_as, w.own_as, w.role, w.checks_aspa, w.checks_bogons, w.aspas_at
from wanted w
left join ribtrail_store.inspection i on i.table_id = w.id
where (i.peer_as, i.own_as, i.role, i.checks_aspa, i.checks_bogons)
    is distinct from (w.peer_as, w.own_as, w.role, w.checks_aspa, w.checks_bogons)
  or (i.aspas_at <> w.aspas_at and i.swept_at + w.routes * interval '5 milliseconds' < now())
on conflict (table_id) do update
set peer_as = excluded.peer_as, own_as = excluded.own_as, role = excluded.role, checks_aspa = excluded.checks_aspa,
  checks_bogons = excluded.checks_bogons, aspas_at = excluded.aspas_at, after_prefix = null, after_path = null,
  swept_at = null
