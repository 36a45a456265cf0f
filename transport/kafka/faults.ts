import { describeError, errorCode, OperatorError } from '../../common/errors.js';
import type { KafkaOptions } from './options.js';

export interface Fault {
  /** One line with cause and remedy. */
  readonly text: string;
  /** Waiting will not mend it. */
  readonly permanent: boolean;
}

const REMEDIES: readonly [pattern: RegExp, remedy: string, permanent: boolean][] = [
  [/UNSUPPORTED_SASL_MECHANISM/, 'Choose a SASL mechanism that the broker has enabled.', true],
  [/ILLEGAL_SASL_STATE/, 'This listener does not use SASL: remove the SASL settings or use another port.', true],
  [/SASL_?AUTHENTICATION/i, 'Check the SASL mechanism, user name and password.', true],
  [/AUTHORIZATION_FAILED/, 'Grant this user the permissions listed in docs/kafka.md.', true],
  [/ALERT_(BAD_CERT|CERT|UNKNOWN_CA)/, 'The broker wants a client certificate that it trusts: set one.', true],
  [/ALTNAME_INVALID/, 'Name the broker as its certificate does.', true],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/, "Renew the broker's certificate, or correct this host's clock.", true],
  [/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/, "Set the CA certificate that signed the broker's.", true],
  [/WRONG_VERSION_NUMBER/, 'This port does not speak TLS: turn TLS off or use another port.', true],
  [/INVALID_REPLICATION_FACTOR/, 'Lower the replication factor to the number of brokers.', true],
  [/INVALID_TOPIC|POLICY_VIOLATION/, 'Change the topic settings, or create the topics yourself.', true],
  [/MESSAGE_TOO_LARGE|RECORD_LIST_TOO_LARGE/, "Raise the topic's max.message.bytes to 1048588.", false],
  [/KafkaJSNotImplemented/, "Set the topic's compression.type to producer.", false],
  [/ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH/, 'Check that it runs, and the address that it advertises.', false],
  [/KafkaJSConnection|Timeout/, 'Check that it runs, and whether this port expects TLS or SASL.', false],
];

export function explainFault(error: unknown, { brokers }: KafkaOptions): Fault {
  const causes = causesOf(error);
  const operatorError = causes.find((cause) => cause instanceof OperatorError);
  if (operatorError) return { text: operatorError.message, permanent: true };
  const marks = causes.map((cause) => `${cause.name} ${typeOf(cause)} ${errorCode(cause) ?? ''}`).join(' ');
  const [, remedy, permanent = false] = REMEDIES.find(([pattern]) => pattern.test(marks)) ?? [];
  const cause = describeError(causes.at(-1) ?? error)
    .replace(/\s+/g, ' ')
    .replace(/[. ]+$/, '');
  return { text: `Cannot use Kafka at ${brokers.join(',')}: ${cause}.${remedy ? ` ${remedy}` : ''}`, permanent };
}

/** Whether the error is, or wraps, this Kafka protocol error. */
export function isKafkaError(error: unknown, type: string): boolean {
  return causesOf(error).some((cause) => typeOf(cause) === type);
}

/** Outermost first. kafkajs wraps an error once for each retry loop that it passes. */
function causesOf(error: unknown): Error[] {
  if (!(error instanceof Error)) return [];
  const gathered = 'errors' in error && Array.isArray(error.errors) ? (error.errors as unknown[]) : [];
  return [error, ...[error.cause, ...gathered].flatMap(causesOf)];
}

function typeOf(error: Error): string {
  return 'type' in error && typeof error.type === 'string' ? error.type : '';
}
