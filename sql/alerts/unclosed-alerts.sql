select
  id::text, h.rule, h.severity, h.fingerprint, h.labels, h.summary, h.action, h.evidence, h.prefix,
  h.router_id as "routerId", h.peer_id as "peerId", h.since, h.fired_at as "firedAt", h.resolved_at as "resolvedAt",
  h.held_back as "heldBack", h.silenced_until is not null as silenced, told, done
from ribtrail_store.alert a
join ribtrail.alert_history h using (id)
where not closed and a.fired_at is not null
order by a.id
