insert into ribtrail_store.undecodable_message as kept (
  router_id, reason, count, first_at, last_at, peer_id, detail, sample)
select distinct on (reason)
  router_id, reason, count(*) over same, min(time) over same, max(time) over same, peer_id, detail, sample
from jsonb_to_recordset($1) as given (router_id int, peer_id int, time timestamptz, reason text, detail text, sample bytea)
window same as (partition by reason)
order by reason, sample is null, time desc
on conflict (router_id, reason) do update set
  count = kept.count + excluded.count,
  last_at = excluded.last_at,
  peer_id = case when excluded.sample is null then kept.peer_id else excluded.peer_id end,
  detail = case when excluded.sample is null then kept.detail else excluded.detail end,
  sample = coalesce(excluded.sample, kept.sample)
