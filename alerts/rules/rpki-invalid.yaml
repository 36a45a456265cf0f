severity: warning
for: 10m
subject: [router, router_address, peer_address, peer_distinguisher]
summary: 'RPKI-invalid routes on {{router}}, peer {{peer_address}} (AS{{peer_as}}): {{found}}'
action: Reject invalid routes in this peer's import and export policy. If a route is yours, correct its ROA.
parameters:
  more_than: 0
query: |
  with judged as (
    select
      *, table_state in ('live', 'incomplete') as sure,
      bool_or(rib = 'adj-in-post') over (partition by peer_id) as has_post_policy
    from ribtrail.rpki_tables
  ), counted as (
    select
      router, router_address, peer_address, peer_distinguisher, max(peer_as) as peer_as,
      sum(invalid) filter (where sure) as routes,
      sum(invalid) filter (where sure and rib in ('adj-in-post', 'loc-rib')) as accepted,
      sum(invalid) filter (where sure and rib = 'adj-out-post') as sent,
      sum(invalid) filter (where sure and rib = 'adj-in-pre') as received,
      array_agg(table_id) filter (where sure and invalid > 0) as table_ids,
      -- The verdicts of a new table are counted some time after its load.
      bool_and(sure and valid + invalid + not_found >= routes * 0.99) as all_sure, router_id, peer_id
    from judged
    where rib in ('adj-in-post', 'adj-out-post', 'loc-rib') or (rib = 'adj-in-pre' and not has_post_policy)
    group by router, router_address, peer_address, peer_distinguisher, router_id, peer_id
  )
  select
    router, router_address, peer_address, peer_distinguisher, peer_as, routes,
    concat_ws(', ',
      nullif(accepted, 0) || ' accepted',
      nullif(sent, 0) || ' sent',
      nullif(received, 0) || ' received (there is only a pre-policy view, so the router may reject them)') as found,
    array(
      select example from unnest(table_ids) as chosen (id), lateral (
        select concat(text(prefix), ' from AS' || origin_as, ' is ', rpki) as example
        from ribtrail.rpki_invalids where table_id = chosen.id order by prefix limit 5
      ) examples limit 5
    ) as examples,
    coalesce(routes, 0) <= {{more_than}} as doubtful,
    router_id, peer_id
  from counted
  where routes > {{more_than}} or not all_sure
