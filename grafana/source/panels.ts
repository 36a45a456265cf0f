import {
  FieldColorModeId,
  ThresholdsMode,
  type FieldConfig,
  type Panel,
} from '@grafana/grafana-foundation-sdk/dashboard';
import { columnStyles, STATE_COLOURS } from './columns.js';

export const DATABASE = { type: 'grafana-postgresql-datasource', uid: 'ribtrail' };
export const PROMETHEUS = { type: 'prometheus', uid: 'ribtrail_prometheus' };

export interface SqlTarget {
  refId: string;
  datasource: typeof DATABASE;
  editorMode: 'code';
  rawQuery: true;
  format: 'table' | 'time_series';
  rawSql: string;
}

export interface MetricTarget {
  refId: string;
  datasource: typeof PROMETHEUS;
  expr: string;
  legendFormat: string;
}

/** A panel before it has a place. A row is 24 wide. */
export interface Tile extends Pick<Panel, 'type' | 'description' | 'fieldConfig' | 'datasource'> {
  title: string;
  width: number;
  height: number;
  options: object;
  targets: (SqlTarget | MetricTarget)[];
}

interface Look {
  width?: number;
  height?: number;
  description?: string;
  unit?: string;
}

export function sqlTarget(sql: string, format: SqlTarget['format'] = 'table', refId = 'A'): SqlTarget {
  const rawSql = sql.trim().replaceAll(/\n\s+/g, '\n');
  return { refId, datasource: DATABASE, editorMode: 'code', rawQuery: true, format, rawSql };
}

/** Green until the value reaches one, then `alarm`. */
function colouring(alarm?: string): FieldConfig {
  const steps = [{ value: null, color: alarm ? 'green' : 'text' }, ...(alarm ? [{ value: 1, color: alarm }] : [])];
  return { color: { mode: FieldColorModeId.Thresholds }, thresholds: { mode: ThresholdsMode.Absolute, steps } };
}

/** One value: a number, or with `unit: 'string'` a word. */
export function stat(title: string, sql: string, look: Look & { alarm?: 'red' | 'orange' } = {}): Tile {
  const { width = 4, height = 3, description, unit = 'locale', alarm } = look;
  return {
    ...{ type: 'stat', title, description, width, height, datasource: DATABASE },
    targets: [sqlTarget(sql)],
    options: { colorMode: 'value', graphMode: 'none', reduceOptions: { calcs: ['lastNotNull'], fields: '/.*/' } },
    fieldConfig: { defaults: { unit, noValue: '-', mappings: [STATE_COLOURS], ...colouring(alarm) }, overrides: [] },
  };
}

export function table(title: string, sql: string, look: Look = {}): Tile {
  const { width = 24, height = 9, description } = look;
  return {
    ...{ type: 'table', title, description, width, height, datasource: DATABASE },
    targets: [sqlTarget(sql)],
    options: { showHeader: true, cellHeight: 'sm' },
    fieldConfig: {
      defaults: { custom: { filterable: true, inspect: true, minWidth: 110 }, ...colouring() },
      overrides: columnStyles(sql),
    },
  };
}

type GraphLook = Look & { bars?: boolean; stacked?: boolean };

function timeSeries(title: string, targets: Tile['targets'], look: GraphLook): Tile {
  const { width = 12, height = 8, description, unit = 'short', bars = false, stacked = bars } = look;
  const custom = {
    drawStyle: bars ? 'bars' : 'line',
    fillOpacity: bars ? 80 : 15,
    showPoints: 'auto',
    stacking: { mode: stacked ? 'normal' : 'none' },
  };
  return {
    ...{ type: 'timeseries', title, description, width, height, datasource: targets[0]?.datasource, targets },
    options: { legend: { showLegend: true, displayMode: 'list', placement: 'bottom' }, tooltip: { mode: 'multi' } },
    fieldConfig: { defaults: { unit, color: { mode: FieldColorModeId.PaletteClassic }, custom }, overrides: [] },
  };
}

/** The query gives `time` in order, and numbers; a column `metric` splits them into series. */
export function graph(title: string, sql: string, look: GraphLook = {}): Tile {
  return timeSeries(title, [sqlTarget(sql, 'time_series')], look);
}

/** `series` maps legends to PromQL. */
export function metricGraph(title: string, series: Record<string, string>, look: GraphLook = {}): Tile {
  const targets = Object.entries(series).map(([legendFormat, expr], index) => ({
    refId: String.fromCharCode(65 + index),
    datasource: PROMETHEUS,
    expr,
    legendFormat,
  }));
  return timeSeries(title, targets, { width: 8, ...look });
}

/** Nodes have `id` and `title`; edges `id`, `source` and `target`. An edge to a missing node breaks the panel. */
export function nodeGraph(title: string, nodes: string, edges: string, look: Look = {}): Tile {
  const { width = 24, height = 14, description } = look;
  return {
    ...{ type: 'nodeGraph', title, description, width, height, datasource: DATABASE },
    targets: [sqlTarget(nodes, 'table', 'nodes'), sqlTarget(edges, 'table', 'edges')],
    options: {},
  };
}
