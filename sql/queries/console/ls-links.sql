-- $1 rows from the key $2 on, now or at $3; $4 only those of this node. What several peers report is given once,
-- from a live table if there is one.
select distinct on (nlri_key)
  nlri_key, local_node_key, remote_node_key, local_igp_router_id, remote_igp_router_id, local_bgp_router_id,
  remote_bgp_router_id, name, interface_address, neighbor_address, mt_id, igp_metric, te_metric, max_bandwidth, delay_us,
  srlgs, adjacency_sids, since, table_state, router, peer_address
from (
  select * from ribtrail.ls_links where $3::timestamptz is null
  union all
  select * from ribtrail.ls_links_at($3) where $3 is not null
) reported
where nlri_key >= $2 and ($4::uuid is null or $4 in (local_node_key, remote_node_key))
order by nlri_key, table_state <> 'live', since desc
limit $1
