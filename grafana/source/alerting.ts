// Grafana's alert provisioning, made from ribtrail's own rule files.
import { loadRules } from '../../alerts/rule-files.js';
import { PLACEHOLDER, type Rule } from '../../alerts/rule.js';
import { DATABASE, sqlTarget } from './panels.js';

/**
 * A row reaches Grafana as labels and one number, and a label that changes makes a new alert. So the part of a summary
 * that changes while the alert lasts is replaced by that number.
 */
interface Count {
  placeholder: string;
  column: string;
  suffix?: string;
}

const EXPORTED: Record<string, Count | undefined> = {
  'peer-down': undefined,
  'router-down': undefined,
  'peer-flapping': { placeholder: 'downs', column: 'downs' },
  'rpki-invalid': { placeholder: 'found', column: 'routes', suffix: ' accepted, sent, or seen only before policy' },
};

const EXPRESSION = { type: '__expr__', uid: '__expr__' };
const uidOf = (name: string): string => `ribtrail-${name}`;

function labelsOf(rule: Rule): string[] {
  const named = [...`${rule.summary} ${rule.action}`.matchAll(PLACEHOLDER)].map(([, column = '']) => column);
  return [...new Set([...rule.subject, ...named])].filter((column) => column !== EXPORTED[rule.name]?.placeholder);
}

function queryOf(rule: Rule): string {
  const labels = labelsOf(rule).map((column) => `coalesce(alert ->> '${column}', 'unknown') as "${column}"`);
  const count = EXPORTED[rule.name];
  return `select ${labels.join(', ')}, ${count ? `(alert ->> '${count.column}')` : '1'}::float8 as value
    from (${rule.query}\n) found, to_jsonb(found) alert
    where (alert ->> 'doubtful') is distinct from 'true'`;
}

function templateOf(rule: Rule, text: string): string {
  const count = EXPORTED[rule.name];
  return text.replaceAll(PLACEHOLDER, (_, column: string) =>
    column === count?.placeholder ? `{{ .Values.A.Value }}${count.suffix ?? ''}` : `{{ .Labels.${column} }}`,
  );
}

function provisioned(rule: Rule): object {
  const above = { type: 'threshold', expression: 'A', conditions: [{ evaluator: { type: 'gt', params: [0] } }] };
  return {
    uid: uidOf(rule.name),
    title: rule.name,
    condition: 'B',
    data: [
      {
        refId: 'A',
        datasourceUid: DATABASE.uid,
        relativeTimeRange: { from: 600, to: 0 },
        model: sqlTarget(queryOf(rule)),
      },
      { refId: 'B', datasourceUid: EXPRESSION.uid, model: { refId: 'B', datasource: EXPRESSION, ...above } },
    ],
    for: `${rule.forMs / 1000}s`,
    noDataState: 'OK',
    execErrState: 'Error',
    labels: { ...rule.labels, severity: rule.severity },
    annotations: { summary: templateOf(rule, rule.summary), description: templateOf(rule, rule.action) },
  };
}

function contactPoint(name: string, variable: string): object {
  return { orgId: 1, name, receivers: [{ uid: name, type: 'webhook', settings: { url: `$${variable}` } }] };
}

export function alertingOn(): object {
  const { rules } = loadRules();
  const exported = Object.keys(EXPORTED).map((name) => {
    const rule = rules.find((candidate) => candidate.name === name);
    if (rule === undefined) throw new Error(`alerts/rules/ has no valid rule ${name}`);
    return provisioned(rule);
  });
  return {
    apiVersion: 1,
    groups: [{ orgId: 1, name: 'ribtrail', folder: 'ribtrail', interval: '1m', rules: exported }],
    contactPoints: [
      contactPoint('ribtrail', 'GRAFANA_ALERT_WEBHOOK'),
      contactPoint('ribtrail-critical', 'GRAFANA_CRITICAL_WEBHOOK'),
    ],
    policies: [
      {
        ...{ orgId: 1, receiver: 'ribtrail', group_by: ['alertname', 'router'] },
        ...{ group_wait: '30s', group_interval: '5m', repeat_interval: '4h' },
        routes: [
          {
            ...{ receiver: 'ribtrail-critical', object_matchers: [['severity', '=', 'critical']] },
            ...{ group_wait: '10s', group_interval: '2m', repeat_interval: '1h' },
          },
        ],
      },
    ],
  };
}

/** Grafana keeps provisioned rules when their file goes, so turning them off takes a file too. */
export function alertingOff(): object {
  return { apiVersion: 1, deleteRules: Object.keys(EXPORTED).map((name) => ({ orgId: 1, uid: uidOf(name) })) };
}
