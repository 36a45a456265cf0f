import { parseEndpoint } from '../../endpoint.js';
import type { Area } from '../setting.js';
import { duration, integer, listOf, oneOf, parsed, pem, text, yesOrNo } from '../values.js';

const broker = parsed('HOST:PORT of each broker, separated by commas', (typed) =>
  parseEndpoint(typed) === undefined ? undefined : typed,
);
const topicName = parsed('letters, digits, dots, hyphens and underscores', (typed) =>
  /^[\w.-]{1,200}$/.test(typed) ? typed : undefined,
);

export const kafka = {
  title: 'Kafka',
  variablePrefix: 'KAFKA',
  settings: {
    brokers: {
      schema: listOf(broker),
      placeholder: 'HOST:PORT,...',
      help: 'Unset: `start` hands batches over inside its process.',
    },
    topicPrefix: {
      schema: topicName,
      default: 'ribtrail',
      placeholder: 'PREFIX',
      help: 'The topics are `PREFIX.batches` and `PREFIX.control`.',
    },
    group: {
      schema: text,
      default: 'ribtrail',
      placeholder: 'NAME',
      help: 'The consumer group. All consumers of one database share it.',
    },
    partitions: { schema: integer(1, 10_000), default: '16', placeholder: 'N', help: 'For a topic that is created.' },
    replicationFactor: {
      schema: integer(1, 100),
      placeholder: 'N',
      help: 'For a topic that is created. Unset: three, or as many brokers as there are.',
    },
    retention: { schema: duration, default: '48h', placeholder: 'TIME', help: 'For a topic that is created.' },
    tls: { schema: yesOrNo, placeholder: 'BOOL', help: 'Connect with TLS. Unset: on if a certificate is given.' },
    tlsCa: { schema: pem, placeholder: 'PEM', help: "The authority of the brokers' certificates. Unset: Node's own." },
    tlsCert: { schema: pem, placeholder: 'PEM', help: 'A client certificate.' },
    tlsKey: { schema: pem, secret: true, placeholder: 'PEM', help: "The client certificate's key." },
    saslMechanism: {
      schema: oneOf(['plain', 'scram-sha-256', 'scram-sha-512']),
      default: 'scram-sha-512',
      placeholder: 'NAME',
      help: '`plain`, `scram-sha-256` or `scram-sha-512`.',
    },
    saslUsername: { schema: text, placeholder: 'NAME', help: 'With its password, it turns SASL on.' },
    saslPassword: { schema: text, secret: true, placeholder: 'PASSWORD', help: "That user's password." },
  },
} satisfies Area;
