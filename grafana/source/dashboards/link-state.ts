import { peer, router, type Board } from '../dashboard.js';
import { nodeGraph, table } from '../panels.js';
import { tableSizes } from '../shared-tiles.js';
import { CHOSEN_PEER, LIMIT, PEER_COLUMNS, spaced } from '../sql.js';

/** Several peers report one topology. Of each object, the newest copy from a live table counts. */
function once(name: string, view: string, columns: string): string {
  return `${name} as materialized (
    select distinct on (nlri_key) nlri_key, table_state, since, ${columns}
    from ribtrail.${view} where ${CHOSEN_PEER} order by nlri_key, table_state <> 'live', since desc)`;
}

const END_IDS = `coalesce(local_igp_router_id, host(local_bgp_router_id)) as local_id,
  coalesce(remote_igp_router_id, host(remote_bgp_router_id)) as remote_id`;

const NODES = once('node', 'ls_nodes', 'node_key, name, protocol, asn, igp_router_id, ipv4_router_id, flags, srgb');
const LINKS = once(
  'link',
  'ls_links',
  `local_node_key, remote_node_key, ${END_IDS}, interface_address, neighbor_address, igp_metric, te_metric,
   max_bandwidth, adjacency_sids`,
);
const PREFIXES = once('reach', 'ls_prefixes', 'node_key, igp_router_id, prefix, metric, prefix_sids');
// A map rather than a join, which the planner takes for one of single rows and runs as nested loops.
const NAMES =
  'names as materialized (select jsonb_object_agg(node_key, name) as name_of from node where name is not null)';

export const linkState: Board = {
  name: 'link-state',
  title: 'Link state',
  description: 'The IGP topology that BGP-LS reports, and its changes.',
  variables: [router, peer],
  tiles: [
    nodeGraph(
      'Topology',
      // A link can be known before the node at its end.
      `with ${NODES}, ${LINKS}
       select node_key::text as id, coalesce(max(name), max(igp_router_id)) as title,
         max(host(ipv4_router_id)) as subtitle, max(protocol) as detail__protocol,
         case when bool_or('overload' = any (flags)) then 'red' when bool_or(table_state = 'live') then 'green'
           else 'orange' end as color
       from (
         select node_key, name, igp_router_id, ipv4_router_id, protocol, flags, table_state from node
         union all select local_node_key, null, local_id, null, null, null, table_state from link
         union all select remote_node_key, null, remote_id, null, null, null, table_state from link) ends
       group by 1`,
      `with ${LINKS}
       select low || '-' || high as id, low as source, high as target,
         string_agg(distinct igp_metric::text, ' / ') as mainstat, count(*) as detail__directed_links,
         case when count(distinct local_node_key) = 1 then 'red' else 'gray' end as color
       from link, least(local_node_key::text, remote_node_key::text) low,
         greatest(local_node_key::text, remote_node_key::text) high
       group by low, high`,
      {
        height: 16,
        description:
          'A line stands for all links between two nodes, and is red if they go one way only. ' +
          'A node is red if it is overloaded, and orange if no live table has it.',
      },
    ),
    table(
      'Link changes',
      `select time, change, ${END_IDS},
         host(interface_address) as interface_address, (previous_fields ->> 'igp_metric')::bigint as previous_metric,
         igp_metric, ${PEER_COLUMNS}, rib, table_state
       from ribtrail.ls_link_history where $__timeFilter(time) and ${CHOSEN_PEER} order by time desc limit ${LIMIT}`,
    ),
    table(
      'Links',
      `with ${NODES}, ${LINKS}, ${NAMES}
       select coalesce(name_of ->> local_node_key::text, local_id) as local_node,
         coalesce(name_of ->> remote_node_key::text, remote_id) as remote_node,
         host(interface_address) as interface_address, host(neighbor_address) as neighbor_address, igp_metric,
         te_metric, max_bandwidth, adjacency_sids::text, since, table_state
       from link, names order by 1, 2`,
    ),
    table(
      'Nodes',
      `with ${NODES}
       select name, igp_router_id, host(ipv4_router_id) as te_router_id, protocol, asn, ${spaced('flags')},
         ${spaced('srgb')}, since, table_state
       from node order by 1, 2`,
    ),
    table(
      'Prefixes',
      `with ${NODES}, ${NAMES}, ${PREFIXES}
       select text(prefix) as prefix, coalesce(name_of ->> node_key::text, igp_router_id) as node, metric,
         prefix_sids::text, table_state
       from reach, names order by reach.prefix limit ${LIMIT}`,
    ),
    tableSizes(`family like 'link-state-%' and ${CHOSEN_PEER}`),
  ],
};
