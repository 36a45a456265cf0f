/** Microseconds since the Unix epoch: PostgreSQL's resolution, and exact in a double until the year 2255. */
export type Micros = number;

export function nowMicros(): Micros {
  return Date.now() * 1000;
}

/** ISO 8601 in UTC with all six decimals. */
export function formatMicros(time: Micros): string {
  const millis = Math.floor(time / 1000);
  return `${new Date(millis).toISOString().slice(0, -1)}${String(time - millis * 1000).padStart(3, '0')}Z`;
}
