// What is sent, and how it is spelled for people and for programs.
import { printable } from '../../common/text.js';
import { spell } from '../rule.js';

/** An alert as it stood when its message was made. */
export interface Notice {
  readonly status: 'firing' | 'resolved';
  readonly fingerprint: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly summary: string;
  readonly action: string;
  readonly evidence: Readonly<Record<string, unknown>>;
  readonly startsAt: string;
  /** Also set for an alert that ended before anyone was told that it fired. */
  readonly endsAt: string | null;
  /** The console's page about it, from the console's root. */
  readonly page: string;
}

/** The alerts of one rule and severity, for one receiver. */
export interface Message {
  readonly receiver: string;
  readonly rule: string;
  readonly severity: string;
  readonly alerts: readonly Notice[];
}

const NO_END = '0001-01-01T00:00:00Z';
/** Alertmanager ends an alert by itself unless it hears of it again. This outlasts a restart of ours. */
const ALERTMANAGER_LEASE_MS = 15 * 60_000;

const isFiring = ({ status }: Notice): boolean => status === 'firing';

function linkTo({ page }: Notice, consoleUrl: string | undefined): string {
  return consoleUrl === undefined ? '' : consoleUrl.replace(/\/+$/, '') + page;
}

function annotationsOf({ evidence, summary, action }: Notice): Record<string, string> {
  const facts = Object.entries(evidence).map(([name, value]) => [name.replaceAll(/\W|^(?=\d)/g, '_'), spell(value)]);
  return { ...(Object.fromEntries(facts) as Record<string, string>), summary, action };
}

function common([first = {}, ...others]: Readonly<Record<string, string>>[]): Record<string, string> {
  return Object.fromEntries(Object.entries(first).filter(([key, value]) => others.every((one) => one[key] === value)));
}

/** Version 4 of Alertmanager's webhook payload. */
export function webhookPayload({ receiver, rule, severity, alerts }: Message, consoleUrl?: string): object {
  return {
    version: '4',
    groupKey: `{}:{alertname=${JSON.stringify(rule)}, severity=${JSON.stringify(severity)}}`,
    truncatedAlerts: 0,
    status: alerts.some(isFiring) ? 'firing' : 'resolved',
    receiver,
    groupLabels: { alertname: rule, severity },
    commonLabels: common(alerts.map(({ labels }) => labels)),
    commonAnnotations: common(alerts.map(annotationsOf)),
    externalURL: consoleUrl ?? '',
    alerts: alerts.map((alert) => ({
      status: alert.status,
      labels: alert.labels,
      annotations: annotationsOf(alert),
      startsAt: alert.startsAt,
      endsAt: isFiring(alert) ? NO_END : alert.endsAt,
      generatorURL: linkTo(alert, consoleUrl),
      fingerprint: alert.fingerprint,
    })),
  };
}

/** The body of Alertmanager's `POST /api/v2/alerts`. */
export function alertmanagerPayload({ alerts }: Message, consoleUrl?: string): object[] {
  return alerts.map((alert) => ({
    labels: alert.labels,
    annotations: annotationsOf(alert),
    startsAt: alert.startsAt,
    endsAt: isFiring(alert) ? new Date(Date.now() + ALERTMANAGER_LEASE_MS).toISOString() : alert.endsAt,
    generatorURL: linkTo(alert, consoleUrl) || undefined,
  }));
}

export function title({ rule, severity, alerts }: Message): string {
  const firing = alerts.filter(isFiring).length;
  const counts = [firing > 0 && `FIRING:${firing}`, firing < alerts.length && `RESOLVED:${alerts.length - firing}`];
  const what = alerts.length === 1 ? alerts[0]?.summary : undefined;
  return printable(`[${counts.filter(Boolean).join(', ')}] ${severity}: ${what ?? rule}`).slice(0, 250);
}

/** Plain text of about `maxLength` characters at most. Nothing from a router can start a line of its own. */
export function body({ alerts }: Message, consoleUrl: string | undefined, maxLength: number): string {
  const parts: string[] = [];
  let length = 0;
  for (const alert of alerts) {
    const facts = Object.entries(isFiring(alert) ? alert.evidence : {}).map(
      ([name, value]) => `${name}: ${spell(value)}`,
    );
    const span = alert.endsAt === null ? `since ${alert.startsAt}` : `from ${alert.startsAt} to ${alert.endsAt}`;
    const details = [span, ...facts, linkTo(alert, consoleUrl)].filter((line) => line !== '');
    const lines = [`${alert.status.toUpperCase()}: ${alert.summary}`, ...details.map((line) => `  ${line}`)];
    const part = lines.map(printable).join('\n').slice(0, maxLength);
    if ((length += part.length) > maxLength) break;
    parts.push(part);
  }
  if (parts.length < alerts.length) parts.push(`And ${alerts.length - parts.length} more: see "ribtrail alerts list".`);
  const action = alerts.find(isFiring)?.action;
  return [...parts, ...(action === undefined ? [] : [`What to do: ${printable(action)}`])].join('\n\n');
}

/** Slack acts on `<...>` even in a code block, and its imitators on Markdown outside one and on `@all` anywhere. */
export function slackPayload(message: Message, consoleUrl?: string): object {
  const text = `${title(message)}\n\n${body(message, consoleUrl, 2800)}`
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('`', "'")
    .replaceAll('@', '@\u200b');
  return { text: `\`\`\`\n${text}\n\`\`\``, parse: 'none', unfurl_links: false, unfurl_media: false };
}
