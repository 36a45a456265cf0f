severity: warning
for: 10m
subject: [router, router_address, peer_address, peer_distinguisher]
summary: 'Routes with a bogon prefix or AS on {{router}}, peer {{peer_address}} (AS{{peer_as}}): {{found}}'
action: Add bogon filters to this peer's import policy. List what is meant in this rule's parameters.
parameters:
  except_prefixes: []
  except_as: []
query: |
  with chosen as not materialized (
    select * from ribtrail.flagged_routes
    where (flag = 'bogon-prefix' and not prefix <<= any ({{except_prefixes}}::inet[]))
      or (flag = 'bogon-as' and not bogon_as <@ {{except_as}}::bigint[])
  ), tables as (
    select t.*, inspected and table_state in ('live', 'incomplete') as sure, coalesce(counted.routes, 0) as routes
    from ribtrail.inspected_tables t
    left join (
      select table_id, count(*) as routes from (select distinct table_id, prefix, path_id from chosen) once group by table_id
    ) counted using (table_id)
  ), views as (
    select
      router, router_address, peer_address, peer_distinguisher, peer_as, peer_role, rib, router_id, peer_id,
      coalesce(sum(routes) filter (where sure), 0) as routes, max(table_id) filter (where sure and routes > 0) as sample_id
    from tables
    where routes > 0 or not sure
    group by router, router_address, peer_address, peer_distinguisher, peer_as, peer_role, rib, router_id, peer_id
  )
  select
    router, router_address, peer_address, peer_distinguisher, max(peer_as) as peer_as, max(peer_role) as peer_role,
    max(routes) as routes,
    string_agg(
      nullif(routes, 0) || case rib when 'adj-in-pre' then ' received' when 'adj-out-post' then ' sent' else ' accepted' end,
      ', ' order by rib desc) as found,
    array(
      select format('%s (%s): %s', text(prefix), as_path, reason) from chosen
      where table_id = max(sample_id) order by prefix limit 5) as examples,
    max(routes) = 0 as doubtful, router_id, peer_id
  from views
  group by router, router_address, peer_address, peer_distinguisher, router_id, peer_id
