import {
  DashboardCursorSync,
  DashboardLinkType,
  VariableRefresh,
  VariableType,
  type Dashboard,
  type VariableModel,
} from '@grafana/grafana-foundation-sdk/dashboard';
import { DATABASE, type Tile } from './panels.js';
import { ALL, CHOSEN_ROUTER } from './sql.js';

export interface Board {
  /** The uid is `ribtrail-` and this. */
  name: string;
  title: string;
  description: string;
  /** How far back it looks at first. By default an hour. */
  minutes?: number;
  variables?: Variable[];
  tiles: Tile[];
}

export interface Variable extends VariableModel {
  query: string;
  current: { text: string; value: string };
}

export const DEFAULT_MINUTES = 60;
const ROW_WIDTH = 24;

// "All" is an ordinary first option, since Grafana's own pastes every value into the query, or one that is not quoted.
function selector(name: string, label: string, options: string): Variable {
  return {
    ...{ type: VariableType.Query, name, label, datasource: DATABASE, refresh: VariableRefresh.OnDashboardLoad },
    query: `select 'All' as __text, '${ALL}' as __value union all (${options.replaceAll(/\s+/g, ' ')})`,
    current: { text: 'All', value: ALL },
  };
}

export function textBox(name: string, label: string, description: string): Variable {
  return { type: VariableType.Textbox, name, label, description, query: '', current: { text: '', value: '' } };
}

export const router = selector(
  'router',
  'Router',
  `select format('%s (%s)', router, host(router_address)), router_id::text from ribtrail.routers order by 1`,
);

// Grafana drops options with equal texts, so each names its router.
export const peer = selector(
  'peer',
  'Peer',
  `select concat_ws(' ', host(peer_address), 'AS' || peer_as, nullif(peer_distinguisher, '0:0'), 'on', router),
     peer_id::text
   from ribtrail.peers where ${CHOSEN_ROUTER} order by peer_address, router`,
);

export const rib = selector('rib', 'View', 'select distinct rib, rib from ribtrail.tables order by 1');

// eslint-disable-next-line @typescript-eslint/no-deprecated -- the classic model, which older Grafanas provision too
export function toDashboard({ name, title, description, minutes, variables = [], tiles }: Board): Dashboard {
  let [x, y, rowHeight] = [0, 0, 0];
  const panels = tiles.map(({ width, height, targets, ...panel }, index) => {
    if (x + width > ROW_WIDTH) [x, y, rowHeight] = [0, y + rowHeight, 0];
    const gridPos = { x, y, w: width, h: height };
    x += width;
    rowHeight = Math.max(rowHeight, height);
    // The SDK tells queries by a method, which JSON leaves out.
    const queries = targets.map((target) => ({ ...target, _implementsDataqueryVariant: () => undefined }));
    return { id: index + 1, ...panel, gridPos, targets: queries };
  });
  return {
    ...{ uid: `ribtrail-${name}`, title, description, tags: ['ribtrail'], schemaVersion: 41, editable: false },
    timezone: 'utc',
    time: { from: `now-${minutes ?? DEFAULT_MINUTES}m`, to: 'now' },
    refresh: '1m',
    graphTooltip: DashboardCursorSync.Crosshair,
    links: [
      {
        ...{ type: DashboardLinkType.Dashboards, title: 'ribtrail', tags: ['ribtrail'], icon: 'dashboard' },
        ...{ tooltip: '', asDropdown: false, targetBlank: false, includeVars: true, keepTime: false },
      },
    ],
    annotations: { list: [] },
    templating: { list: variables },
    panels,
  };
}
