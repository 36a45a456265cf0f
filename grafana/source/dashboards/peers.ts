import { peer, router, type Board } from '../dashboard.js';
import { graph, table } from '../panels.js';
import { churnAndSize, peerEvents, routers, tableSizes } from '../shared-tiles.js';
import { asName, CHOSEN_PEER, CHOSEN_ROUTER, LIMIT, PEER_COLUMNS, PEER_IDS } from '../sql.js';

const DOWNS = `ribtrail.peer_events
  where $__timeFilter(time) and state = 'down' and state_changed and ${CHOSEN_PEER}`;

/** The chosen peers that sent statistics in the time range, with the time of their last report. */
const REPORTING = `
  select chosen.peer_id, latest.time as last_report
  from (select peer_id from ribtrail.peers where ${CHOSEN_PEER} order by router, peer_address) chosen,
    lateral (
      select time from ribtrail.statistics where peer_id = chosen.peer_id and $__timeFilter(time)
      order by time desc limit 1) latest`;

const STATISTIC = `concat_ws(' ', coalesce(name, 'type ' || type), family)`;

export const peers: Board = {
  name: 'peers',
  title: 'Routers and peers',
  description: 'Sessions, their flaps and reasons, table sizes and BMP statistics.',
  variables: [router, peer],
  tiles: [
    routers(CHOSEN_ROUTER),
    table(
      'Peers',
      `select ${PEER_COLUMNS}, ${asName('peer_as')} as name, peer_distinguisher, state, stale, state_since,
         coalesce(downs, 0) as downs, last_down_reason, routes
       from ribtrail.peers left join (select peer_id, count(*) as downs from ${DOWNS} group by 1) flaps using (peer_id)
       where ${CHOSEN_PEER}
       order by state = 'up', coalesce(downs, 0) desc, router, peers.peer_address`,
      { height: 11, description: 'Downs are those of the time range. A stale state is the last one known.' },
    ),
    graph(
      'Peer Downs',
      `select $__timeGroupAlias(time, $__interval, 0), count(*) as downs from ${DOWNS} group by 1 order by 1`,
      { bars: true },
    ),
    table(
      'Reasons',
      `select reason, count(*) as downs, count(distinct peer_id) as peers, max(time) as last
       from ${DOWNS} group by 1 order by 2 desc limit ${LIMIT}`,
      { width: 12, height: 8 },
    ),
    peerEvents(CHOSEN_PEER),
    ...churnAndSize(PEER_IDS),
    tableSizes(CHOSEN_PEER),
    table(
      'BMP statistics, last report',
      `select last.* from (${REPORTING} limit 50) reporting, lateral (
         select distinct on (type, family) ${PEER_COLUMNS}, ${STATISTIC} as statistic, value, time
         from ribtrail.statistics
         where peer_id = reporting.peer_id and $__timeFilter(time) and time > last_report - interval '1 minute'
         order by type, family, time desc) last`,
      { width: 12, description: 'Of the first 50 chosen peers.' },
    ),
    graph(
      'BMP statistics of one peer',
      `select $__timeGroupAlias(time, $__interval), host(peer_address) || ' ' || ${STATISTIC} as metric,
         max(value) as value
       from ribtrail.statistics
       where peer_id = (select peer_id from (${REPORTING} limit 1) reporting) and $__timeFilter(time)
       group by 1, 2 order by 1`,
      { height: 9, description: 'The chosen peer, or else the first that sends any.' },
    ),
  ],
};
