export const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

export interface KafkaOptions {
  /** `HOST:PORT` of one or more brokers. */
  readonly brokers: readonly string[];
  /** The topics are `PREFIX.batches` and `PREFIX.control`. */
  readonly topicPrefix: string;
  /** This and the next two apply only when a topic is created. */
  readonly partitions: number;
  /** Undefined: three, or as many brokers as there are. */
  readonly replicationFactor?: number | undefined;
  readonly retentionMs: number;
  /** The consumer group. All consumers of one database share it. */
  readonly group: string;
  /** Undefined: no TLS. */
  readonly tls?: KafkaTls | undefined;
  readonly sasl?: KafkaSasl | undefined;
}

/** PEM text, not file names. Without `ca`, Node's own authorities are trusted. */
export interface KafkaTls {
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
}

export interface KafkaSasl {
  readonly mechanism: (typeof SASL_MECHANISMS)[number];
  readonly username: string;
  readonly password: string;
}

export const KAFKA_DEFAULTS = {
  topicPrefix: 'ribtrail',
  partitions: 16,
  retentionMs: 48 * 3_600_000,
  group: 'ribtrail',
} as const satisfies Partial<KafkaOptions>;
