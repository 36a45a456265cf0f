-- $1 rows from the key $2 on, now or at $3; $4 only those of this node. What several peers report is given once,
-- from a live table if there is one.
select distinct on (nlri_key)
  nlri_key, node_key, prefix, metric, mt_id, ospf_route_type, igp_flags, prefix_sids, since, table_state, router, peer_address
from (
  select * from ribtrail.ls_prefixes where $3::timestamptz is null
  union all
  select * from ribtrail.ls_prefixes_at($3) where $3 is not null
) reported
where nlri_key >= $2 and ($4::uuid is null or $4 in (node_key))
order by nlri_key, table_state <> 'live', since desc
limit $1
