import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { timeText } from '../format.js';
import { prefixPage, type Parameters } from '../navigation.js';
import type { Alert, Listing } from '../types.js';
import { Facts, Notice } from './layout.js';
import { Badge, toneOf } from './states.js';
import { Table, type Column } from './table.js';
import { Age, Time } from './time.js';

export type Alerts = Listing<'alerts', Alert>;

export const isFiring = ({ state }: Alert): boolean => state === 'firing';

export interface AlertCounts {
  firing: number;
  critical: number;
}

function Subject({ alert }: { alert: Alert }): VNode | null {
  const { prefix, peer_id, peer_address, router_id, router, resolved_at, since } = alert;
  if (prefix !== null) return <a href={prefixPage(prefix, { at: resolved_at && since })}>{prefix}</a>;
  if (peer_id !== null) return <a href={`/peer/${peer_id}`}>{peer_address ?? 'peer'}</a>;
  return router_id === null ? null : (
    <a class="clipped" href={`/router/${router_id}`}>
      {router ?? 'router'}
    </a>
  );
}

function Status({ alert: { state, silenced_until, held_back, doubtful } }: { alert: Alert }): VNode {
  return (
    <>
      {state === 'pending' && <Badge word="pending" title="It fires if it lasts" />}
      {silenced_until !== null && <Badge word="silenced" title={`Until ${timeText(silenced_until)}`} />}
      {held_back && <Badge word="held back" title="Its router is down" />}
      {doubtful && <Badge word="unconfirmed" tone="warn" title="It cannot be checked now" />}
    </>
  );
}

const spelled = (value: unknown): string =>
  Array.isArray(value) ? value.map(spelled).join(', ') : typeof value === 'string' ? value : JSON.stringify(value);

function Evidence({ alert: { action, rule, since, evidence } }: { alert: Alert }): VNode {
  const known = Object.entries(evidence).filter(([, value]) => value !== null);
  const facts = Object.fromEntries(
    known.map(([name, value]) => [name.replaceAll('_', ' '), <code>{spelled(value)}</code>]),
  );
  return <Facts facts={{ 'What to do': action, Rule: rule, Since: <Time at={since} />, ...facts }} />;
}

interface Props {
  alerts: readonly Alert[];
  empty: string;
  silence?: (alert: Alert) => void;
}

export function AlertTable({ alerts, empty, silence }: Props): VNode {
  const columns: Column<Alert>[] = [
    { title: 'Severity', cell: ({ severity }) => <Badge word={severity} /> },
    {
      title: 'Alert',
      kind: 'prose',
      cell: (alert) => (
        <>
          {alert.summary} <Status alert={alert} />
        </>
      ),
    },
    { title: 'About', cell: (alert) => <Subject alert={alert} /> },
    {
      title: 'For',
      kind: 'number',
      cell: ({ since }) => <Age since={since} />,
      when: ({ resolved_at }) => !resolved_at,
    },
    { title: 'Began', cell: ({ since }) => <Time at={since} />, when: ({ resolved_at }) => resolved_at },
    {
      title: 'Resolved',
      cell: ({ resolved_at }) => resolved_at && <Time at={resolved_at} />,
      when: ({ resolved_at }) => resolved_at,
    },
    {
      title: '',
      kind: 'number',
      cell: (alert) => <button onClick={() => silence?.(alert)}>Silence</button>,
      when: () => silence,
    },
  ];
  const details = { key: ({ id }: Alert) => String(id), show: (alert: Alert) => <Evidence alert={alert} /> };
  return <Table rows={alerts} columns={columns} empty={empty} most={Infinity} details={details} />;
}

/** The firing alerts about a page's subject. */
export function AlertNotices({ filter }: { filter: Parameters }): VNode {
  const firing = useApi<Alerts>(apiUrl('alerts', filter)).data?.alerts.filter(isFiring) ?? [];
  const [first] = firing;
  if (first === undefined) return <></>;
  return (
    <Notice tone={toneOf(first.severity)}>
      <strong>Alert:</strong> {first.summary} <Status alert={first} /> ·{' '}
      <a href="/alerts">{firing.length > 1 ? `${firing.length - 1} more` : 'Show alerts'}</a>
    </Notice>
  );
}

interface Rule {
  rule: string;
  enabled: boolean;
  last_run: string | null;
  error: string | null;
  overdue: boolean | null;
}

/** "No alerts" means nothing while the rules are not being run. */
export function RuleTrouble(): VNode {
  const rules = useApi<{ rules: Rule[] }>(apiUrl('alerts/rules'), 15_000).data?.rules.filter(({ enabled }) => enabled);
  if (rules === undefined) return <></>;
  const broken = rules.filter(({ error }) => error !== null);
  return (
    <>
      {rules.every(({ last_run, overdue }) => last_run === null || overdue) && (
        <Notice tone="warn">
          <strong>Alert rules are not being evaluated.</strong> Check that the scheduler runs:{' '}
          <a href="/system">jobs</a>.
        </Notice>
      )}
      {broken.map(({ rule, error }) => (
        <Notice tone="warn">
          <strong>The rule {rule} fails:</strong> {error}
        </Notice>
      ))}
    </>
  );
}
