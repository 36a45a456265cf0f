import { peer, rib, router, textBox, type Board } from '../dashboard.js';
import { table } from '../panels.js';
import { churnAndSize, tableSizes } from '../shared-tiles.js';
import { CHOSEN_TABLE, firstRows, LIMIT, PEER_COLUMNS, seriesFilters, spaced, variable } from '../sql.js';

const TABLES = `family = 'l2vpn-evpn' and ${CHOSEN_TABLE}`;
const COUNTED = 20_000;
const SAMPLE = `${firstRows('evpn_routes', TABLES, 'true', COUNTED)} route`;
const counted = { description: `Counted in the first ${COUNTED} routes. Choose a peer if the tables hold more.` };

const SEARCH = `lower(${variable('search')})`;
/** Vendors write a MAC with colons, hyphens or dots. */
const MATCHING = `(${SEARCH} = ''
  or translate(${SEARCH}, ':.-', '') in (translate(mac::text, ':', ''), translate(esi, ':', ''))
  or ribtrail.parse_prefix(${SEARCH}) in (ip, prefix, next_hop)
  or ${SEARCH} = any (rd || route_targets || vnis::text[]))`;

const ROUTE = `route_type_name as type, rd, mac::text, host(ip) as ip, text(prefix) as ip_prefix,
  host(next_hop) as next_hop, ${spaced('vnis')}, mobility_sequence`;

export const evpn: Board = {
  name: 'evpn',
  title: 'EVPN',
  description: 'EVPN routes by type and segment, and MAC addresses that move.',
  variables: [router, peer, rib, textBox('search', 'Search', 'A MAC, address, prefix, ESI, RD, route target or VNI')],
  tiles: [
    ...churnAndSize(seriesFilters(`array['l2vpn-evpn']`)),
    table(
      'Route types',
      `select route_type, route_type_name as name, count(*) as routes from ${SAMPLE} group by 1, 2 order by 1`,
      { width: 8, height: 7, ...counted },
    ),
    table(
      'Instances',
      `select ${spaced('route_targets')}, coalesce(vnis[1], labels[1]) as vni_or_label, count(distinct mac) as macs,
         count(distinct next_hop) as next_hops, count(*) as routes
       from ${SAMPLE} where route_targets is not null group by 1, 2 order by 5 desc limit ${LIMIT}`,
      { width: 16, height: 7, ...counted },
    ),
    table(
      'EVPN routes',
      `select ${PEER_COLUMNS}, rib, ${ROUTE}, ${spaced('labels')}, esi, ethernet_tag, ${spaced('route_targets')},
         since, table_state
       from ${firstRows('evpn_routes', TABLES, MATCHING)} route order by route_type, rd, route.mac`,
      { height: 12, description: `The first ${LIMIT} that match, from the largest table on.` },
    ),
    table(
      'MAC moves',
      `select time, ${PEER_COLUMNS}, ${ROUTE}, sticky, table_state
       from ribtrail.evpn_route_history
       where $__timeFilter(time) and change in ('announce', 'update') and mobility_sequence > 0
         and ${CHOSEN_TABLE} and ${MATCHING}
       order by time desc limit ${LIMIT}`,
      { description: 'Announcements with a MAC mobility sequence number (RFC 7432 §15).' },
    ),
    tableSizes(TABLES),
  ],
};
