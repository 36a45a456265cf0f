import { z } from 'zod';
import { mapping, typed } from '../nested.js';
import { delay, SEVERITIES, severity, TUNING } from '../rule-tuning.js';
import type { Area } from '../setting.js';
import { duration, parsed, text, yesOrNo } from '../values.js';
import { watchList } from '../watch-list.js';

function url(expected: string, protocols: string[]): z.ZodType<string, string> {
  return parsed(expected, (given) => {
    const valid = URL.canParse(given) && protocols.includes(new URL(given).protocol) && new URL(given).hostname !== '';
    return valid && !/%(?![\da-f]{2})/i.test(given) ? given : undefined;
  });
}

const httpUrl = url('a URL that starts with http:// or https://', ['http:', 'https:']);
const smtpUrl = url('smtp://[USER:PASSWORD@]HOST[:PORT] or smtps://..., with punctuation in the password %-encoded', [
  'smtp:',
  'smtps:',
]);
const address = parsed('e-mail addresses, such as noc@example.net', (given) =>
  /^(?:[^<>\p{Cc}]*<[^\s@<>]+@[^\s@<>]+>|[^\s@<>]+@[^\s@<>]+)$/u.test(given) ? given : undefined,
);

/** Unlike other lists, an item may hold spaces: `NOC <noc@example.net>`. */
const addresses = z.preprocess(
  (value) => (typeof value === 'string' ? value.match(/[^\s,;<>@][^,;<>@]*<[^>]*>|[^\s,;]+/g) : value),
  z.array(address, 'give e-mail addresses').min(1, 'give at least one address'),
);

const timing = { wait: delay.optional(), interval: delay.optional(), repeat: typed(duration).optional() };

export const CHANNELS = ['webhook', 'slack', 'alertmanager', 'email'] as const;

const receiver = mapping({
  webhook: httpUrl.optional(),
  slack: httpUrl.optional(),
  alertmanager: httpUrl.optional(),
  email: addresses.optional(),
  token: parsed('the token in quotes, in ASCII without spaces', (given) => /^[!-~]+$/.exec(given)?.[0]).optional(),
  severities: z
    .preprocess(
      (value) => (typeof value === 'string' ? value.match(/[^\s,;]+/g) : value),
      z.array(severity, 'give a list').min(1, `give some of ${SEVERITIES.join(', ')}`),
    )
    .optional(),
  send_resolved: typed(yesOrNo).optional(),
  ...timing,
}).refine(
  (given) => CHANNELS.filter((channel) => given[channel] !== undefined).length === 1,
  `give exactly one of ${CHANNELS.join(', ')}`,
);

export const alerts = {
  title: 'Alerts',
  variablePrefix: 'RIBTRAIL_ALERT',
  settings: {
    webhook: {
      schema: httpUrl,
      secret: true,
      placeholder: 'URL',
      help: "Gets every alert, in Alertmanager's webhook format.",
    },
    slack: {
      schema: httpUrl,
      secret: true,
      placeholder: 'URL',
      help: 'A Slack-compatible hook that gets every alert.',
    },
    alertmanager: {
      schema: httpUrl,
      secret: true,
      placeholder: 'URL',
      help: 'A Prometheus Alertmanager that gets every alert.',
    },
    email: { schema: addresses, placeholder: 'ADDRESS,...', help: 'Who gets every alert by e-mail.' },
    emailFrom: {
      schema: address,
      placeholder: 'ADDRESS',
      help: 'The sender. Unset: ribtrail at the name of this host.',
    },
    smtpUrl: {
      schema: smtpUrl,
      secret: true,
      placeholder: 'URL',
      help: 'The mail server: `smtp://[USER:PASSWORD@]HOST[:PORT]`, or `smtps://` for TLS from the start.',
    },
    consoleUrl: { schema: httpUrl, placeholder: 'URL', help: 'Where people reach the console, for links in messages.' },
    rulesDir: {
      schema: text,
      path: true,
      placeholder: 'FOLDER',
      help: 'Your own [rule files](alerts.md#writing-a-rule).',
    },
    watch: { schema: watchList, structured: true, help: 'The [watch list](alerts.md#the-watch-list).' },
    rules: {
      schema: z
        .record(z.string(), mapping(TUNING), 'give the names of rules, with their changes under each')
        .default({}),
      structured: true,
      help: '[Changes to rules](alerts.md#tuning), by name.',
    },
    receivers: {
      schema: z.record(z.string(), receiver, 'give names of your choice, with a receiver under each').default({}),
      structured: true,
      secret: true,
      help: 'More [receivers](alerts.md#delivery), by name, with routing by severity.',
    },
  },
} satisfies Area;
