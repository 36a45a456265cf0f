import { apiUrl, request } from './api.js';
import { zoneName } from './format.js';
import { zone } from './preferences.js';
import type { Clock } from './types.js';

const HAS_CALENDAR = /\d:\d\d|\d-\d\d?-\d|day$/i;
const HAS_ZONE = /\dz$|utc|gmt|local|[a-z]\/[a-z]|:\d\d(?:\.\d+)? ?[+-]\d/i;

/** A time without a zone is in the one that the console shows. The API would take it for UTC. */
function withZone(typed: string): string {
  if (zone.value === 'utc' || !HAS_CALENDAR.test(typed) || HAS_ZONE.test(typed)) return typed;
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return `${typed} ${/^\D+\/\D+$/.test(timeZone) ? timeZone : zoneName()}`;
}

/** Makes "2h ago" a fixed moment, so that a shared link shows everyone the same. */
export async function fixTime(typed: string, { clamp = false } = {}): Promise<string> {
  const { at, history_start } = await request<Clock>(apiUrl('time', { at: withZone(typed) }));
  const moment = at ?? typed;
  return clamp && history_start !== null && moment < history_start ? history_start : moment;
}
