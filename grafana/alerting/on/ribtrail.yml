# Written by "npm run grafana", from grafana/source/ and alerts/rules/.
apiVersion: 1
groups:
  - orgId: 1
    name: ribtrail
    folder: ribtrail
    interval: 1m
    rules:
      - uid: ribtrail-peer-down
        title: peer-down
        condition: B
        data:
          - refId: A
            datasourceUid: ribtrail
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              datasource:
                type: grafana-postgresql-datasource
                uid: ribtrail
              editorMode: code
              rawQuery: true
              format: table
              rawSql: |-
                select coalesce(alert ->> 'router', 'unknown') as "router", coalesce(alert ->> 'router_address', 'unknown') as "router_address", coalesce(alert ->> 'peer_address', 'unknown') as "peer_address", coalesce(alert ->> 'peer_distinguisher', 'unknown') as "peer_distinguisher", coalesce(alert ->> 'peer_as', 'unknown') as "peer_as", coalesce(alert ->> 'reason', 'unknown') as "reason", 1::float8 as value
                from (select
                p.router, p.router_address, p.peer_address, p.peer_distinguisher, p.peer_as,
                p.last_down_reason as reason, p.state_since as since,
                -- A new BMP connection mentions only the peers that are up, so it gets some time to do that.
                r.state <> 'up' or (p.stale and r.state_since > now() - interval '5 minutes') as doubtful,
                p.router_id, p.peer_id
                from ribtrail.peers p
                join ribtrail.routers r using (router_id)
                where p.state = 'down' and p.peer_type <> 'loc-rib'
                -- De-configured on our side: RFC 7854 §4.9, RFC 4486 §4, RFC 8538 §3.1.
                and p.last_down_code is distinct from 5
                and p.last_down_reason !~ '^closed by the router with a NOTIFICATION: (Cease: hard reset: )?Cease: peer de-configured'
                ) found, to_jsonb(found) alert
                where (alert ->> 'doubtful') is distinct from 'true'
          - refId: B
            datasourceUid: __expr__
            model:
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
              type: threshold
              expression: A
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 0
        for: 300s
        noDataState: OK
        execErrState: Error
        labels:
          severity: critical
        annotations:
          summary: 'BGP peer {{ .Labels.peer_address }} (AS{{ .Labels.peer_as }}) of {{ .Labels.router }} is down: {{ .Labels.reason }}'
          description: Check the link and the session on the router. If the peer is gone for good, run "ribtrail peers forget".
      - uid: ribtrail-router-down
        title: router-down
        condition: B
        data:
          - refId: A
            datasourceUid: ribtrail
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              datasource:
                type: grafana-postgresql-datasource
                uid: ribtrail
              editorMode: code
              rawQuery: true
              format: table
              rawSql: |-
                select coalesce(alert ->> 'router', 'unknown') as "router", coalesce(alert ->> 'router_address', 'unknown') as "router_address", coalesce(alert ->> 'reason', 'unknown') as "reason", 1::float8 as value
                from (select
                router, router_address, down_reason as reason, collector, last_message,
                -- When ribtrail itself was away, the router's time to reconnect starts with its return. A consumer that read the
                -- close late may be about to read the reconnect.
                case when down_reason !~ 'collector|Kafka|restored' then greatest(state_since, last_stored) end as since,
                router_id
                from ribtrail.routers
                where state = 'down'
                ) found, to_jsonb(found) alert
                where (alert ->> 'doubtful') is distinct from 'true'
          - refId: B
            datasourceUid: __expr__
            model:
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
              type: threshold
              expression: A
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 0
        for: 300s
        noDataState: OK
        execErrState: Error
        labels:
          severity: critical
        annotations:
          summary: 'The BMP connection of {{ .Labels.router }} is down: {{ .Labels.reason }}'
          description: Its tables are stale and its other alerts are held back. Check the router, its path to the collector, and the collector. If the router is gone for good, run "ribtrail routers forget".
      - uid: ribtrail-peer-flapping
        title: peer-flapping
        condition: B
        data:
          - refId: A
            datasourceUid: ribtrail
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              datasource:
                type: grafana-postgresql-datasource
                uid: ribtrail
              editorMode: code
              rawQuery: true
              format: table
              rawSql: |-
                select coalesce(alert ->> 'router', 'unknown') as "router", coalesce(alert ->> 'router_address', 'unknown') as "router_address", coalesce(alert ->> 'peer_address', 'unknown') as "peer_address", coalesce(alert ->> 'peer_distinguisher', 'unknown') as "peer_distinguisher", coalesce(alert ->> 'peer_as', 'unknown') as "peer_as", coalesce(alert ->> 'within', 'unknown') as "within", (alert ->> 'downs')::float8 as value
                from (select
                router, router_address, peer_address, peer_distinguisher, max(peer_as) as peer_as,
                count(*) as downs, '1 hour' as within, max(time) as last_down,
                (array_agg(reason order by time desc))[1] as last_reason,
                router_id, peer_id
                from ribtrail.peer_events
                where time > now() - '1 hour'::interval and state = 'down' and state_changed
                group by router, router_address, peer_address, peer_distinguisher, router_id, peer_id
                having count(*) > 5
                ) found, to_jsonb(found) alert
                where (alert ->> 'doubtful') is distinct from 'true'
          - refId: B
            datasourceUid: __expr__
            model:
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
              type: threshold
              expression: A
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 0
        for: 0s
        noDataState: OK
        execErrState: Error
        labels:
          severity: warning
        annotations:
          summary: BGP peer {{ .Labels.peer_address }} (AS{{ .Labels.peer_as }}) of {{ .Labels.router }} went down {{ .Values.A.Value }} times in {{ .Labels.within }}
          description: Look for errors on the link, expired hold timers or a prefix limit. Shut the session until it is stable.
      - uid: ribtrail-rpki-invalid
        title: rpki-invalid
        condition: B
        data:
          - refId: A
            datasourceUid: ribtrail
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              datasource:
                type: grafana-postgresql-datasource
                uid: ribtrail
              editorMode: code
              rawQuery: true
              format: table
              rawSql: |-
                select coalesce(alert ->> 'router', 'unknown') as "router", coalesce(alert ->> 'router_address', 'unknown') as "router_address", coalesce(alert ->> 'peer_address', 'unknown') as "peer_address", coalesce(alert ->> 'peer_distinguisher', 'unknown') as "peer_distinguisher", coalesce(alert ->> 'peer_as', 'unknown') as "peer_as", (alert ->> 'routes')::float8 as value
                from (with judged as (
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
                coalesce(routes, 0) <= 0 as doubtful,
                router_id, peer_id
                from counted
                where routes > 0 or not all_sure
                ) found, to_jsonb(found) alert
                where (alert ->> 'doubtful') is distinct from 'true'
          - refId: B
            datasourceUid: __expr__
            model:
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
              type: threshold
              expression: A
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 0
        for: 600s
        noDataState: OK
        execErrState: Error
        labels:
          severity: warning
        annotations:
          summary: 'RPKI-invalid routes on {{ .Labels.router }}, peer {{ .Labels.peer_address }} (AS{{ .Labels.peer_as }}): {{ .Values.A.Value }} accepted, sent, or seen only before policy'
          description: Reject invalid routes in this peer's import and export policy. If a route is yours, correct its ROA.
contactPoints:
  - orgId: 1
    name: ribtrail
    receivers:
      - uid: ribtrail
        type: webhook
        settings:
          url: $GRAFANA_ALERT_WEBHOOK
  - orgId: 1
    name: ribtrail-critical
    receivers:
      - uid: ribtrail-critical
        type: webhook
        settings:
          url: $GRAFANA_CRITICAL_WEBHOOK
policies:
  - orgId: 1
    receiver: ribtrail
    group_by:
      - alertname
      - router
    group_wait: 30s
    group_interval: 5m
    repeat_interval: 4h
    routes:
      - receiver: ribtrail-critical
        object_matchers:
          - - severity
            - =
            - critical
        group_wait: 10s
        group_interval: 2m
        repeat_interval: 1h
