// Decides what a receiver is to be told, and when. No I/O.
import type { Message, Notice } from './message.js';
import type { Receiver } from './receivers.js';

/** An alert that has fired, and that some receiver may still have to hear of. */
export interface StoredAlert extends Pick<Notice, 'fingerprint' | 'labels' | 'summary' | 'action' | 'evidence'> {
  readonly id: string;
  readonly rule: string;
  readonly severity: string;
  readonly prefix: string | null;
  readonly routerId: number | null;
  readonly peerId: number | null;
  readonly since: Date;
  readonly firedAt: Date;
  readonly resolvedAt: Date | null;
  readonly heldBack: boolean;
  /** Now, or when it resolved. */
  readonly silenced: boolean;
  readonly told: readonly string[];
  readonly done: readonly string[];
}

export interface LastMessage extends Omit<Message, 'alerts'> {
  readonly createdAt: Date;
  readonly deliveredAt: Date | null;
  readonly waiting: boolean;
}

export interface Plan {
  readonly messages: (Message & { reminder: boolean })[];
  /** The ids of the alerts that these messages report as firing for the first time. */
  readonly told: string[];
  /** The ids of the resolved alerts that this receiver need hear no more of. */
  readonly done: string[];
}

type Recipient = Omit<Receiver, 'send'>;

export function planMessages(
  receiver: Recipient,
  alerts: readonly StoredAlert[],
  lastMessages: readonly LastMessage[],
  now: number,
): Plan {
  const { name } = receiver;
  const plan: Plan = { messages: [], told: [], done: [] };
  const groups = new Map<string, StoredAlert[]>();
  for (const alert of alerts.filter(({ done }) => !done.includes(name))) {
    const key = `${alert.severity} ${alert.rule}`;
    if (!concerns(receiver, alert)) {
      if (alert.resolvedAt !== null) plan.done.push(alert.id);
    } else if (groups.get(key)?.push(alert) === undefined) groups.set(key, [alert]);
  }

  for (const group of groups.values()) {
    const [{ rule, severity }] = group as [StoredAlert];
    const last = lastMessages.find((one) => one.receiver === name && one.rule === rule && one.severity === severity);
    // One that came and went before its first message is still reported as firing, and as resolved in the next.
    const fresh = group.filter(({ told }) => !told.includes(name));
    const known = group.filter(({ told }) => told.includes(name));
    const ended = known.filter(({ resolvedAt }) => resolvedAt !== null);
    const lasting = known.filter(({ resolvedAt }) => resolvedAt === null);
    // While a message waits, news collects here rather than in the outbox.
    if (last?.waiting) continue;

    const { wait, interval, repeat } = receiver.timing(severity);
    // An Alertmanager must have had an alert for a while before it hears of its end, or it tells nobody.
    const sinceLast = now - Number((receiver.relays ? last?.deliveredAt : undefined) ?? last?.createdAt ?? 0);
    const reminder = fresh.length + ended.length === 0;
    const opens = known.length === 0 || (receiver.relays && fresh.length > 0);
    const due = opens
      ? fresh.some(({ firedAt }) => now - Number(firedAt) >= wait)
      : sinceLast >= (reminder ? repeat : interval);
    if (!due) continue;

    const resolving = receiver.relays && sinceLast < interval ? [] : ended;
    const notices = [
      ...[...fresh, ...lasting].map((alert) => toNotice(alert, 'firing')),
      ...resolving.map((alert) => toNotice(alert, 'resolved')),
    ];
    plan.messages.push({ receiver: name, rule, severity, alerts: oneEpisodeEach(notices), reminder });
    plan.told.push(...fresh.map(({ id }) => id));
    plan.done.push(...resolving.map(({ id }) => id));
  }
  return plan;
}

function concerns({ name, severities, sendResolved, relays }: Recipient, alert: StoredAlert): boolean {
  const told = alert.told.includes(name);
  if (told && alert.resolvedAt !== null) return sendResolved;
  if (alert.silenced || !severities.includes(alert.severity)) return false;
  // Left out, an alert would lapse in an Alertmanager as if it had resolved.
  return !alert.heldBack || (told && relays);
}

/** Receivers know an alert by its labels, so an episode that fires hides the end of an earlier one. */
function oneEpisodeEach(notices: Notice[]): Notice[] {
  const chosen = new Map<string, Notice>();
  for (const notice of notices) {
    const other = chosen.get(notice.fingerprint);
    if (other === undefined || other.status === notice.status) chosen.set(notice.fingerprint, notice);
  }
  return [...chosen.values()];
}

function toNotice(alert: StoredAlert, status: Notice['status']): Notice {
  const { fingerprint, labels, summary, action, evidence, since, resolvedAt } = alert;
  const times = { startsAt: since.toISOString(), endsAt: resolvedAt?.toISOString() ?? null };
  return { status, fingerprint, labels, summary, action, evidence, ...times, page: pageOf(alert) };
}

function pageOf({ prefix, peerId, routerId }: StoredAlert): string {
  if (prefix !== null && /^[\da-f.:/]+$/.test(prefix)) return `/prefix/${prefix}`;
  if (peerId !== null) return `/peer/${peerId}`;
  return routerId === null ? '/alerts' : `/router/${routerId}`;
}
