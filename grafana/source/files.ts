import { stringify } from 'yaml';
import { alertingOff, alertingOn } from './alerting.js';
import { toDashboard } from './dashboard.js';
import { BOARDS } from './dashboards/index.js';

const NOTICE = '# Written by "npm run grafana", from grafana/source/ and alerts/rules/.\n';

/** The generated files, by their path under grafana/. */
export function generatedFiles(): Map<string, string> {
  const yaml = (value: object): string => NOTICE + stringify(value, { lineWidth: 0, aliasDuplicateObjects: false });
  return new Map([
    ...BOARDS.map((board): [string, string] => [`dashboards/${board.name}.json`, JSON.stringify(toDashboard(board))]),
    ['alerting/on/ribtrail.yml', yaml(alertingOn())],
    ['alerting/off/ribtrail.yml', yaml(alertingOff())],
  ]);
}
