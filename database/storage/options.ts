export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

export interface RetentionOptions {
  historyMs: number;
  /** The oldest history goes early while the database is larger than this. */
  budgetBytes?: number | undefined;
  /** History is dropped only once it is in this folder. */
  archiveDir?: string | undefined;
  /** How long churn and table sizes are kept, by the unit of their aggregate. */
  aggregateMs: Record<Aggregate['unit'], number>;
  prefixChurnMs: number;
  compressAfterMs: number;
  refreshMs: number;
}

/** A row of ribtrail_store.aggregate. */
export interface Aggregate {
  name: string;
  subject: 'table_churn' | 'origin_churn' | 'prefix_churn';
  unit: 'minute' | 'hour' | 'day';
}

/** Those of tables come first, and each comes after the one that it is built on. */
export const AGGREGATES: readonly Aggregate[] = (['table_churn', 'origin_churn', 'prefix_churn'] as const).flatMap(
  (subject) => (['minute', 'hour', 'day'] as const).map((unit) => ({ name: `${subject}_${unit}`, subject, unit })),
);

export const UNIT_MS = { minute: 60_000, hour: HOUR_MS, day: DAY_MS };

/**
 * How far back TimescaleDB's policies refresh. A refresh over dropped rows would erase their sums, so each window lies
 * well inside what is kept of the level below. The job `retention` picks up what arrives later than this.
 */
export const REFRESH_WINDOW_MS = { minute: 6 * HOUR_MS, hour: 12 * HOUR_MS, day: 3 * DAY_MS };
export const COUNTERS_KEPT_MS = 12 * HOUR_MS;
const LEAST_KEPT_MS = { minute: 2 * DAY_MS, hour: 7 * DAY_MS, day: 7 * DAY_MS };

/** A coarser aggregate is kept at least as long as a finer one, since series of table sizes start from it. */
export function keptFor({ subject, unit }: Aggregate, { aggregateMs, prefixChurnMs }: RetentionOptions): number {
  const { minute, hour, day } = aggregateMs;
  const wanted = { minute, hour: Math.max(minute, hour), day: Math.max(minute, hour, day) }[unit];
  const limit = subject !== 'prefix_churn' ? Infinity : unit === 'minute' ? 0 : prefixChurnMs;
  return Math.max(Math.min(wanted, limit), LEAST_KEPT_MS[unit]);
}

export const roundDown = (ms: number, unitMs: number): number => Math.floor(ms / unitMs) * unitMs;
export const dayName = (ms: number): string => new Date(ms).toISOString().slice(0, 10);
