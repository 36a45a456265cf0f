import { peer, rib, router, textBox, type Board } from '../dashboard.js';
import { table } from '../panels.js';
import { churnAndSize, tableSizes } from '../shared-tiles.js';
import { CHOSEN_TABLE, firstRows, LIMIT, PEER_COLUMNS, PREFIX, seriesFilters, spaced, variable } from '../sql.js';

const FAMILIES = `array['ipv4-vpn', 'ipv6-vpn']`;
const TABLES = `family = any (${FAMILIES}) and ${CHOSEN_TABLE}`;
const COUNTED = 50_000;

const MATCHING = `${variable('rd')} in ('', rd)
  and (${variable('prefix')} = '' or prefix <<= ${PREFIX})
  and (${variable('target')} = '' or 'rt=' || replace(${variable('target')}, 'rt=', '') = any (extended_communities))`;

export const l3vpn: Board = {
  name: 'l3vpn',
  title: 'L3VPN',
  description: 'VPN routes by route distinguisher, route target and prefix.',
  variables: [
    router,
    peer,
    rib,
    textBox('rd', 'RD', 'As 64500:1'),
    textBox('target', 'Route target', 'As 64500:100'),
    textBox('prefix', 'Within', 'This prefix and all that it covers'),
  ],
  tiles: [
    ...churnAndSize(seriesFilters(FAMILIES)),
    tableSizes(TABLES, 14),
    table(
      'Route distinguishers',
      `select rd, count(distinct prefix) as prefixes, count(*) as routes, max(since) as newest
       from ${firstRows('routes', TABLES, 'true', COUNTED)} route group by 1 order by 3 desc limit ${LIMIT}`,
      { width: 10, description: `Counted in the first ${COUNTED} routes. Choose a peer if the tables hold more.` },
    ),
    table(
      'VPN routes',
      `select ${PEER_COLUMNS}, rib, rd, text(prefix) as prefix, host(next_hop) as next_hop, ${spaced('labels')},
         srv6_sid::text, ${spaced('extended_communities')}, as_path, local_pref, since, table_state
       from ${firstRows('routes', TABLES, MATCHING)} route order by rd, route.prefix`,
      { height: 14, description: `The first ${LIMIT} that match, from the largest table on.` },
    ),
  ],
};
