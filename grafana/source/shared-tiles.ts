import { graph, table, type Tile } from './panels.js';
import { LIMIT, PEER_COLUMNS, RATES, SPAN } from './sql.js';

/** Goes under every list of routes: a route that is missing there may be in one of these tables. */
export function tablesInDoubt(condition: string, width = 24): Tile {
  return table(
    'Tables that are not live',
    `select ${PEER_COLUMNS}, rib, family, state, state_since, routes
     from ribtrail.tables where state <> 'live' and ${condition}
     order by state, router, peer_address limit ${LIMIT}`,
    { width, height: 6, description: 'What is shown of these tables may be old or partial. No data: all are live.' },
  );
}

/** `filters` are the last arguments of the series functions: peers, views and families. */
export function churnAndSize(filters = 'null'): Tile[] {
  return [
    graph('Changes a second', `select time, ${RATES} from ribtrail.churn_series(${SPAN}, ${filters}) order by 1`, {
      stacked: true,
      description: 'What routers report after the first load of a table.',
    }),
    graph('Routes', `select time, routes from ribtrail.table_size_series(${SPAN}, ${filters}) order by 1`, {
      unit: 'locale',
    }),
  ];
}

export function peerEvents(condition: string, width = 24): Tile {
  return table(
    'Peer events',
    `select time, ${PEER_COLUMNS}, state, reason
     from ribtrail.peer_events where $__timeFilter(time) and state_changed and ${condition}
     order by time desc limit ${LIMIT}`,
    { width },
  );
}

export function routers(condition: string): Tile {
  return table(
    'Routers',
    `select router, host(router_address) as address, state, state_since, down_reason, peers_up, peers, routes,
       collector, sys_descr, router_id
     from ribtrail.routers where ${condition} order by state = 'up', router`,
    { height: 7, description: 'The state is that of the BMP connection.' },
  );
}

export function openAlerts(title: string, condition: string): Tile {
  return table(
    title,
    `select severity, state, since, rule, summary, action, router, peer_address, prefix, silenced_until, held_back,
       doubtful, router_id, peer_id
     from ribtrail.alerts where ${condition}
     order by severity <> 'critical', severity <> 'warning', since desc limit ${LIMIT}`,
    { height: 7 },
  );
}

export function tableSizes(condition: string, width = 24): Tile {
  return table(
    'Tables',
    `select ${PEER_COLUMNS}, rib, family, state, state_since, routes
     from ribtrail.tables where ${condition}
     order by state = 'live', router, tables.peer_address, family, rib limit ${LIMIT}`,
    { width, description: `The first ${LIMIT}, those that are not live first.` },
  );
}
