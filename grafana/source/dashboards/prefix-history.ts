import { peer, rib, router, textBox, type Board } from '../dashboard.js';
import { graph, table, type Tile } from '../panels.js';
import { tablesInDoubt } from '../shared-tiles.js';
import { asName, CHOSEN_TABLE, FROM, LIMIT, PEER_COLUMNS, PREFIX, spaced, TO } from '../sql.js';

const CHANGES = `ribtrail.route_history where prefix = ${PREFIX} and $__timeFilter(time) and ${CHOSEN_TABLE}`;

// A moment before the start of history is an error that names the oldest one, which the panel then shows.
function routesAt(title: string, moment: string): Tile {
  return table(
    title,
    `select ${PEER_COLUMNS}, rib, rd, host(next_hop) as next_hop, as_path, rpki, since, table_state
     from ribtrail.routes_at(${moment}) route where prefix = ${PREFIX} and ${CHOSEN_TABLE}
     order by router, route.peer_address, rib limit ${LIMIT}`,
    { width: 12, description: 'If history is younger than the time range, the range starts with it.' },
  );
}

export const prefixHistory: Board = {
  name: 'prefix-history',
  title: 'Prefix history',
  description: 'Every change of one prefix, and its routes at both ends of the time range.',
  variables: [textBox('prefix', 'Prefix', 'Exactly this prefix, as 192.0.2.0/24'), router, peer, rib],
  tiles: [
    graph(
      'Changes',
      `select $__timeGroupAlias(time, $__interval, 0), change as metric, count(*) as value
       from ${CHANGES} group by 1, 2 order by 1`,
      { bars: true, description: 'Type a prefix above.' },
    ),
    table(
      'Origins that announced it',
      `select origin_as, ${asName('origin_as')} as name, min(time) as first, max(time) as last,
         count(distinct peer_id) as peers
       from ${CHANGES} and change in ('announce', 'update') group by 1 order by 3`,
      { width: 12, height: 8, description: 'Within the time range.' },
    ),
    table(
      'Each change',
      `select time, change, ${PEER_COLUMNS}, rib, rd, previous_as_path, as_path, origin_as, rpki,
         host(previous_next_hop) as previous_next_hop, host(next_hop) as next_hop, previous_med, med,
         previous_local_pref, local_pref, ${spaced('previous_communities')}, ${spaced('communities')}, cause, table_state
       from ${CHANGES} order by time desc limit ${LIMIT}`,
      { height: 13, description: `The newest ${LIMIT}. A removal shows the route as it was.` },
    ),
    routesAt('Routes at the start of the range', `greatest(${FROM}, least(${TO}, ribtrail.history_start()))`),
    routesAt('Routes at the end of the range', `least(${TO}, now())`),
    tablesInDoubt(CHOSEN_TABLE),
  ],
};
