import { zone } from './preferences.js';

export const count = (value: number): string => value.toLocaleString('en-US');

export const plural = (value: number, noun: string, nouns = `${noun}s`): string =>
  `${count(value)} ${value === 1 ? noun : nouns}`;

const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
export const compact = (value: number): string => COMPACT.format(value);

export const sum = <Item>(items: readonly Item[], of: (item: Item) => number): number =>
  items.reduce((total, item) => total + of(item), 0);

export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.get(key)?.push(item) === undefined) groups.set(key, [item]);
  }
  return groups;
}

/** A share that is neither none nor all never rounds to either. */
export function percent(part: number, whole: number): string {
  const share = whole === 0 ? 0 : (100 * part) / whole;
  if (share > 0 && share < 0.1) return '<0.1%';
  return share > 99.9 && share < 100 ? '>99.9%' : `${Number(share.toFixed(1))}%`;
}

/** With SI prefixes. */
export function scaled(value: number, unit: string): string {
  const power = Math.min(4, Math.max(0, Math.floor(Math.log10(Math.abs(value) || 1) / 3)));
  return `${Number((value / 1000 ** power).toPrecision(3))} ${['', 'k', 'M', 'G', 'T'][power] ?? ''}${unit}`;
}

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const [days, hours, minutes] = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  if (days) return `${days}d ${hours ?? 0}h`;
  if (hours) return `${hours}h ${minutes ?? 0}m`;
  return minutes ? `${minutes}m ${seconds % 60}s` : `${seconds}s`;
}

export type Moment = string | number;

/** Minutes ahead of UTC, in the zone that the operator chose. */
export const offsetAt = (moment: Moment): number => (zone.value === 'utc' ? 0 : -new Date(moment).getTimezoneOffset());

/** Such as `+05:30`, or nothing for UTC. */
function offsetText(moment: Moment): string {
  const offset = offsetAt(moment);
  const clock = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
  return offset === 0 ? '' : `${offset < 0 ? '-' : '+'}${clock}`;
}

export const zoneName = (moment: Moment = Date.now()): string => `UTC${offsetText(moment)}`;

/** `2026-12-20 03:12:00`, in the chosen zone. */
export const wallClock = (moment: Moment): string =>
  new Date(new Date(moment).getTime() + offsetAt(moment) * 60_000).toISOString().slice(0, 19).replace('T', ' ');

export const timeText = (moment: Moment): string => `${wallClock(moment)} ${zoneName(moment)}`;

export const iso = (moment: Moment): string => new Date(moment).toISOString().replace('.000Z', 'Z');

/** The microsecond before one of the API's times, at which a change had not happened yet. */
export function justBefore(time: string): string {
  const micros = BigInt(Date.parse(`${time.slice(0, 19)}Z`)) * 1000n + BigInt(time.slice(20, 26)) - 1n;
  const second = new Date(Number(micros / 1_000_000n) * 1000).toISOString().slice(0, 19);
  return `${second}.${String(micros % 1_000_000n).padStart(6, '0')}Z`;
}

/** PostgreSQL leaves the length off a host route. */
export const withLength = (prefix: string): string =>
  prefix.includes('/') ? prefix : `${prefix}/${prefix.includes(':') ? 128 : 32}`;
