import { hostname } from 'node:os';
import { OperatorError } from '../../common/errors.js';
import { CHANNELS } from '../../common/settings/areas/alerts.js';
import { SEVERITIES } from '../../common/settings/rule-tuning.js';
import type { Settings } from '../../common/settings/table.js';
import { post, sendMail } from './channels.js';
import { alertmanagerPayload, body, slackPayload, title, webhookPayload, type Message } from './message.js';

type AlertSettings = Settings['alerts'];
type Described = AlertSettings['receivers'][string];

/** In milliseconds: before a group's first message, between messages with news, and before a reminder. */
export interface Timing {
  readonly wait: number;
  readonly interval: number;
  readonly repeat: number;
}

export interface Receiver {
  readonly name: string;
  readonly severities: readonly string[];
  readonly sendResolved: boolean;
  /** An Alertmanager, which does its own grouping and must keep hearing of what still fires. */
  readonly relays: boolean;
  timing(severity: string): Timing;
  send(message: Message, signal?: AbortSignal): Promise<void>;
}

const MINUTE = 60_000;
const USUAL: Timing = { wait: 30_000, interval: 5 * MINUTE, repeat: 240 * MINUTE };
const CRITICAL: Timing = { wait: 10_000, interval: 2 * MINUTE, repeat: 60 * MINUTE };
const RELAYED: Timing = { wait: 0, interval: MINUTE, repeat: MINUTE };

export function listReceivers(settings: AlertSettings): Receiver[] {
  const described = new Map(Object.entries(settings.receivers));
  for (const channel of CHANNELS.filter((one) => settings[one] !== undefined)) {
    if (described.has(channel)) {
      throw new OperatorError(`alerts.${channel} and alerts.receivers.${channel} have one name. Rename the second.`);
    }
    described.set(channel, { [channel]: settings[channel] });
  }
  return [...described].map(([name, given]) => {
    const relays = given.alertmanager !== undefined;
    return {
      name,
      severities: given.severities ?? SEVERITIES,
      sendResolved: given.send_resolved ?? true,
      relays,
      timing(severity) {
        const { wait, interval, repeat } = relays ? RELAYED : severity === 'critical' ? CRITICAL : USUAL;
        return { wait: given.wait ?? wait, interval: given.interval ?? interval, repeat: given.repeat ?? repeat };
      },
      send: senderOf(name, given, settings),
    };
  });
}

function senderOf(name: string, given: Described, settings: AlertSettings): Receiver['send'] {
  const { consoleUrl, smtpUrl, emailFrom: from = `ribtrail@${hostname()}` } = settings;
  const { webhook, slack, alertmanager, email: to = [], token } = given;
  if (webhook !== undefined)
    return (message, signal) => post(webhook, webhookPayload(message, consoleUrl), token, signal);
  if (slack !== undefined) return (message, signal) => post(slack, slackPayload(message, consoleUrl), token, signal);
  if (alertmanager !== undefined) {
    const url = new URL(alertmanager);
    url.pathname = url.pathname.replace(/(\/api\/v\d(\/alerts)?)?\/*$/, '/api/v2/alerts');
    return (message, signal) => post(url.href, alertmanagerPayload(message, consoleUrl), token, signal);
  }
  if (smtpUrl === undefined) {
    throw new OperatorError(
      `The receiver ${name} needs a mail server. Set alerts.smtp_url or RIBTRAIL_ALERT_SMTP_URL.`,
    );
  }
  return (message) =>
    sendMail(smtpUrl, { from, to, subject: title(message), text: body(message, consoleUrl, 100_000) });
}

/** A made-up alert, for trying a receiver. */
export function testMessage({ name, severities: [severity = 'warning'] }: Receiver): Message {
  const alert = {
    status: 'firing',
    fingerprint: Date.now().toString(16).padStart(16, '0'),
    labels: { alertname: 'test', severity },
    summary: `A test of the receiver ${name}, from "ribtrail alerts test"`,
    action: 'Nothing.',
    evidence: {},
    startsAt: new Date().toISOString(),
    endsAt: null,
    page: '/alerts',
  } as const;
  return { receiver: name, rule: 'test', severity, alerts: [alert] };
}
